import { createHash, createPublicKey, ECDH, type KeyObject, type X509Certificate } from 'node:crypto';
import { keyFieldsOf } from './certificate-fields';
import { childrenOf, octetsOf, OID, oidOf, SEQUENCE, type Element } from './der';

const EC = '1.2.840.10045.2.1';
/** Explicit parameters are known by the last bytes of the curve's order. */
const NIST_CURVES = [
  { name: 'P-224', openssl: 'secp224r1', orderEnd: '13dd29455c5c2a3d' },
  { name: 'P-256', openssl: 'prime256v1', orderEnd: 'f3b9cac2fc632551' },
  { name: 'P-384', openssl: 'secp384r1', orderEnd: 'ecec196accc52973' },
  { name: 'P-521', openssl: 'secp521r1', orderEnd: 'bb6fb71e91386409' },
];
/** Those that BoringSSL cannot name, and the usual curves, which OpenSSL is slow to. */
const TYPES_BY_OID: Record<string, string> = {
  '1.2.840.10045.3.1.7': 'EC P-256',
  '1.3.132.0.34': 'EC P-384',
  '1.2.840.113549.1.1.10': 'RSA-PSS',
  '1.3.101.113': 'Ed448',
  '1.3.132.0.10': 'EC secp256k1',
  '1.3.36.3.3.2.8.1.1.7': 'EC brainpoolP256r1',
  '1.3.36.3.3.2.8.1.1.11': 'EC brainpoolP384r1',
  '1.3.36.3.3.2.8.1.1.13': 'EC brainpoolP512r1',
};

/** The parameters of an EC algorithm that spells out its curve, where others give its name. */
export function explicitCurveOf(algorithm: Element | undefined): Element | undefined {
  const [id, parameters] = childrenOf(algorithm);
  return oidOf(id) === EC && parameters?.tag === SEQUENCE ? parameters : undefined;
}

/** BoringSSL refuses explicit parameters in a certificate, so such a key is made anew from its point. */
function withNamedCurve(parameters: Element, point: Buffer): KeyObject | undefined {
  const order = octetsOf(childrenOf(parameters)[4]).toString('hex');
  const curve = NIST_CURVES.find(({ orderEnd }) => order.endsWith(orderEnd));
  if (!curve) return undefined;
  const xy = Buffer.from(ECDH.convertKey(point, curve.openssl)).subarray(1);
  const [x, y] = [xy.subarray(0, xy.length / 2), xy.subarray(xy.length / 2)].map((half) => half.toString('base64url'));
  return createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: curve.name, x, y } });
}

/** Undefined for a key of an unknown type. */
export function publicKeyOf(certificate: X509Certificate): KeyObject | undefined {
  try {
    const { algorithm, key } = keyFieldsOf(certificate);
    const explicit = explicitCurveOf(algorithm);
    return (explicit && withNamedCurve(explicit, key)) ?? certificate.publicKey;
  } catch {
    return undefined;
  }
}

/** Such as `RSA 2048`, `EC P-256` or `Ed25519`. */
export function keyTypeOf(certificate: X509Certificate): string {
  const ids = childrenOf(keyFieldsOf(certificate).algorithm).filter(({ tag }) => tag === OID);
  const known = TYPES_BY_OID[oidOf(ids.at(-1))];
  if (known?.startsWith('EC ')) return known;
  const key = publicKeyOf(certificate);
  const { modulusLength, namedCurve } = key?.asymmetricKeyDetails ?? {};
  const type = key?.asymmetricKeyType;
  if (!type) return known ?? 'Unknown';
  if (type === 'ec') {
    return namedCurve ? `EC ${NIST_CURVES.find(({ openssl }) => openssl === namedCurve)?.name ?? namedCurve}` : 'EC';
  }
  return modulusLength ? `${type.toUpperCase()} ${modulusLength}` : type.replace(/^./, (first) => first.toUpperCase());
}

export const ODD_KEY_CAUSES = {
  explicit: 'its key has explicit curve parameters',
  compressed: 'its key is a compressed point',
};

/** How a certificate writes its EC key, if in a way that Go cannot parse. */
export function oddKeyFormOf(certificate: X509Certificate): 'explicit' | 'compressed' | undefined {
  const { algorithm, key } = keyFieldsOf(certificate);
  if (explicitCurveOf(algorithm)) return 'explicit';
  return oidOf(childrenOf(algorithm)[0]) === EC && key[0] !== 4 ? 'compressed' : undefined;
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

export function keyFits(certificate: X509Certificate, privateKey: KeyObject): boolean {
  const publicKey = publicKeyOf(certificate);
  if (!publicKey) return false;
  if (oddKeyFormOf(certificate) === 'explicit') return keyId(publicKey) === keyId(createPublicKey(privateKey));
  return certificate.checkPrivateKey(privateKey);
}
