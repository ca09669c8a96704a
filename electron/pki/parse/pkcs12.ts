import { createHmac } from 'node:crypto';
import { decrypt, withPassword } from './decrypt';
import { childrenOf, octetsOf, oidOf, readElement, type Element } from './der';
import { deriveKey, derivePkcs12, hashOf, iterationsOf, saltOf, type Password } from './key-derivation';
import { encryptedKey, plainKey, type Keystore } from './keys';
import type { Outline } from './material';
import { pacer } from '../../base/pace';
import { damaged, MAX_CERTIFICATES, MAX_SECRETS, tooMany, unsupportedEncryption } from './errors';

const DATA = '1.2.840.113549.1.7.1';
const ENCRYPTED_DATA = '1.2.840.113549.1.7.6';
const PBMAC1 = '1.2.840.113549.1.5.14';
const KEY_BAG = '1.2.840.113549.1.12.10.1.1';
const ENCRYPTED_KEY_BAG = '1.2.840.113549.1.12.10.1.2';
const CERTIFICATE_BAG = '1.2.840.113549.1.12.10.1.3';
/** A trust store holds no secret, but Java's tools insist on a password, so most keep the one that Java documents. */
const TRUST_STORE_PASSWORD = 'changeit';

/** Containers and bags are alike: a type, and a value inside a wrapper. */
function typed(element: Element | undefined): { type: string; value: Element } {
  const [id, wrapper] = childrenOf(element);
  const [value] = childrenOf(wrapper);
  if (!value) throw damaged();
  return { type: oidOf(id), value };
}

async function verifyMac(mac: Element, content: Buffer, password: Password): Promise<boolean> {
  const [digestInfo, salt, iterations] = childrenOf(mac);
  const [algorithm, digest] = childrenOf(digestInfo);
  const [id, parameters] = childrenOf(algorithm);
  const expected = octetsOf(digest);
  if (expected.length > 64) throw damaged();
  const signs = (hash: string, key: Buffer): boolean => createHmac(hash, key).update(content).digest().equals(expected);
  if (oidOf(id) === PBMAC1) {
    const [kdf, scheme] = childrenOf(parameters);
    return signs(hashOf(scheme), await deriveKey(kdf, password));
  }
  const derivation = { hash: hashOf(algorithm), password, salt: saltOf(salt), iterations: iterationsOf(iterations) };
  return signs(derivation.hash, await derivePkcs12(derivation, 'mac', expected.length));
}

async function openPart(part: Element, passphrase: string | undefined): Promise<Element> {
  const { type, value } = typed(part);
  if (type === DATA) return readElement(octetsOf(value));
  if (type !== ENCRYPTED_DATA) throw unsupportedEncryption();
  const [, algorithm, data] = childrenOf(childrenOf(value)[1]);
  return withPassword(passphrase, (password) => decrypt(algorithm, data, password));
}

/** What shows without the passphrase. Writers encrypt the certificates as one part, and each key inside its own bag. */
export function outlinePkcs12(file: Element): Outline {
  const parts = childrenOf(readElement(octetsOf(typed(childrenOf(file)[1]).value))).map(typed);
  const types = parts
    .slice(0, MAX_SECRETS)
    .flatMap(({ type, value }) =>
      type === DATA ? childrenOf(readElement(octetsOf(value))).map((bag) => typed(bag).type) : type,
    );
  return {
    hasCertificates: types.includes(ENCRYPTED_DATA) || types.includes(CERTIFICATE_BAG),
    hasKey: types.includes(KEY_BAG) || types.includes(ENCRYPTED_KEY_BAG),
  };
}

/** The passphrase that the file's checksum confirms. */
async function confirmPassphrase(
  mac: Element,
  content: Buffer,
  given: string | undefined,
  isTrustStore: boolean,
): Promise<string | undefined> {
  const signs = (password: Password): Promise<boolean> => verifyMac(mac, content, password);
  if (isTrustStore && (await signs(TRUST_STORE_PASSWORD))) return TRUST_STORE_PASSWORD;
  await withPassword(given, async (password) => (await signs(password)) || undefined);
  return given;
}

export async function readPkcs12(file: Element, given: string | undefined): Promise<Keystore> {
  const [, safe, mac] = childrenOf(file);
  const content = octetsOf(typed(safe).value);
  const parts = childrenOf(readElement(content));
  if (parts.length > MAX_SECRETS) throw tooMany(MAX_SECRETS, 'PKCS#12 parts');
  const isTrustStore = !outlinePkcs12(file).hasKey;
  // Java too reads certificates that are not encrypted without the password of their checksum.
  const isPublic = isTrustStore && parts.every((part) => typed(part).type === DATA);
  const passphrase = mac && !isPublic ? await confirmPassphrase(mac, content, given, isTrustStore) : given;
  const found: Keystore = { certificates: [], keys: [] };
  const pace = pacer();
  for (const part of parts) {
    for (const bag of childrenOf(await openPart(part, passphrase))) {
      const { type, value } = typed(bag);
      if (type === KEY_BAG) found.keys.push(plainKey(value));
      else if (type === ENCRYPTED_KEY_BAG) found.keys.push(encryptedKey(value));
      else if (type === CERTIFICATE_BAG) found.certificates.push(octetsOf(typed(value).value));
      if (found.certificates.length > MAX_CERTIFICATES) throw tooMany(MAX_CERTIFICATES, 'certificates');
      await pace();
    }
  }
  return found;
}
