import { createHash, createPrivateKey, type KeyObject } from 'node:crypto';
import { childrenOf, INTEGER, OCTET_STRING, readElement, SEQUENCE, type Element } from './der';
import { toPem } from './pem';
import { Flaw, locked, unsupportedEncryption } from './problems';

/** A key that has been found but not opened, since a bundle's reader needs neither it nor its passphrase. */
export interface FoundKey {
  encrypted: boolean;
  open(passphrase: string | undefined): Promise<KeyObject>;
}

const unreadableKey = (): Flaw =>
  new Flaw('damaged', 'holds a private key that is damaged or of an unknown type. Use an RSA, EC or Ed25519 key.');

/** By its shape, since labels are often wrong. */
function parseKey(element: Element): KeyObject {
  const tag = childrenOf(element)[1]?.tag;
  const type = tag === INTEGER ? 'pkcs1' : tag === OCTET_STRING ? 'sec1' : 'pkcs8';
  try {
    return createPrivateKey({ key: element.whole, format: 'der', type });
  } catch {
    throw unreadableKey();
  }
}

export const plainKey = (element: Element): FoundKey => ({ encrypted: false, open: async () => parseKey(element) });

export const encryptedKey = (element: Element): FoundKey => ({
  encrypted: true,
  async open(passphrase) {
    const { decrypt, withPassword } = await import('./decrypt');
    const [algorithm, data] = childrenOf(element);
    return parseKey(await withPassword(passphrase, (password) => decrypt(algorithm, data, password)));
  },
});

/** OpenSSL's old form, which names its cipher in a PEM header. */
export const legacyKey = (label: string, dekInfo: string, der: Buffer): FoundKey => ({
  encrypted: true,
  async open(passphrase) {
    if (!/^(?:AES-(?:128|192|256)|DES-EDE3)-CBC,/i.test(dekInfo)) throw unsupportedEncryption();
    const key = toPem(label, der, `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${dekInfo.toUpperCase()}\n\n`);
    try {
      return createPrivateKey({ key, passphrase: passphrase ?? '' });
    } catch {
      throw locked(passphrase);
    }
  },
});

export const sshKey: FoundKey = {
  encrypted: false,
  open: () =>
    Promise.reject(new Flaw('unsupported', "holds an SSH key, not a TLS key. Name the certificate's own key.")),
};

/** The one whole sequence that `bytes` hold, if they do: the sign that decryption had the right password. */
export function asSequence(bytes: Buffer): Element | undefined {
  try {
    const element = readElement(bytes);
    childrenOf(element);
    return element.tag === SEQUENCE && element.whole.length === bytes.length ? element : undefined;
  } catch {
    return undefined;
  }
}

/** A hash of a public key. JWK spells an EC point in one way, where DER has several. */
export function keyId(publicKey: KeyObject): string {
  const hash = createHash('sha256');
  try {
    const { crv, x, y, n, e } = publicKey.export({ format: 'jwk' });
    hash.update([crv, x, y, n, e].join());
  } catch {
    hash.update(publicKey.export({ format: 'der', type: 'spki' }));
  }
  return hash.digest('hex');
}
