import { createPrivateKey, type KeyObject } from 'node:crypto';
import { childrenOf, CONTEXT_0, INTEGER, OCTET_STRING, SEQUENCE, type Element } from './der';
import { unwrapPkcs8 } from './pkcs8';
import { toPem } from './pem';
import { explicitCurveOf } from './public-key';
import { ParseError, locked, unsupportedEncryption } from './errors';

/** A key that has been found but not opened, since a bundle's reader needs neither it nor its passphrase. */
export interface FoundKey {
  encrypted: boolean;
  /** Known only of a key that is not encrypted. */
  hasExplicitCurve?(): boolean;
  open(passphrase: string | undefined): Promise<KeyObject>;
}

/** What a PKCS#12 file or a Java keystore holds. The certificates are DER. */
export interface Keystore {
  certificates: Buffer[];
  keys: FoundKey[];
}

const unreadableKey = (): ParseError =>
  new ParseError(
    'damaged',
    'holds a private key that is damaged or of an unknown type. Use an RSA, EC or Ed25519 key.',
  );

/** By its shape, since labels are often wrong. */
function parseKey(element: Element): KeyObject {
  const tag = childrenOf(element)[1]?.tag;
  const type = tag === INTEGER ? 'pkcs1' : tag === OCTET_STRING ? 'sec1' : 'pkcs8';
  try {
    const unwrapped = type === 'pkcs8' ? unwrapPkcs8(element) : undefined;
    return createPrivateKey({ format: 'der', key: element.whole, type, ...unwrapped });
  } catch {
    throw unreadableKey();
  }
}

/** From the bytes, since BoringSSL forgets it. SEC1 has the curve in a field of its own, and PKCS#8 in its algorithm. */
function hasExplicitCurve(element: Element): boolean {
  const [, second, third] = childrenOf(element);
  if (second?.tag === SEQUENCE) return explicitCurveOf(second) !== undefined;
  return third?.tag === CONTEXT_0 && childrenOf(third)[0]?.tag === SEQUENCE;
}

export const plainKey = (element: Element): FoundKey => ({
  encrypted: false,
  hasExplicitCurve: () => hasExplicitCurve(element),
  open: async () => parseKey(element),
});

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
    Promise.reject(new ParseError('unsupported', "holds an SSH key, not a TLS key. Name the certificate's own key.")),
};
