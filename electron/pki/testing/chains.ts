// Makes certificates with any defect, which openssl's own commands would refuse or take long to.
import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { KeyObject, webcrypto, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';

export const DAY_MS = 24 * 60 * 60 * 1000;

export interface Spec {
  name: string;
  /** Without one, it signs itself. */
  issuer?: Made;
  /** It is a renewal with this one's key. */
  keyOf?: Made;
  ca?: boolean;
  pathLength?: number;
  sans?: string[];
  usages?: ('serverAuth' | 'clientAuth' | 'codeSigning')[];
  keyUsage?: keyof typeof x509.KeyUsageFlags;
  /** From and to, in days from now. */
  days?: [number, number];
  /** The one domain that it may sign for. */
  permits?: string;
  /** OIDs of critical extensions, with their DER. */
  critical?: Record<string, Buffer>;
  hash?: string;
  /** It names neither its own key nor its issuer's. */
  noKeyIds?: boolean;
}

export interface Made {
  name: string;
  x509: X509Certificate;
  pem: string;
  key: string;
  keys: webcrypto.CryptoKeyPair;
}

const der = (tag: number, content: Buffer) => Buffer.concat([Buffer.from([tag, content.length]), content]);
/** Name constraints that permit one name, whose kind its tag tells. */
export const permitting = (tag: number, name: string) => der(0x30, der(0xa0, der(0x30, der(tag, Buffer.from(name)))));

export async function make(spec: Spec): Promise<Made> {
  const { name, issuer, ca = false, sans = [], usages = [], days = [-1, ca ? 3650 : 90], hash = 'SHA-256' } = spec;
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash };
  const keys = spec.keyOf?.keys ?? (await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']));
  const signer = issuer?.keys ?? keys;
  const keyUsage = spec.keyUsage ?? (ca ? 'keyCertSign' : 'digitalSignature');
  const critical = { ...(spec.permits && { '2.5.29.30': permitting(0x82, spec.permits) }), ...spec.critical };
  const certificate = await x509.X509CertificateGenerator.create({
    subject: [{ CN: [name] }],
    issuer: [{ CN: [issuer?.name ?? name] }],
    publicKey: keys.publicKey,
    signingKey: signer.privateKey,
    signingAlgorithm: algorithm,
    notBefore: new Date(Date.now() + days[0] * DAY_MS),
    notAfter: new Date(Date.now() + days[1] * DAY_MS),
    extensions: [
      new x509.BasicConstraintsExtension(ca, spec.pathLength, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags[keyUsage], true),
      !spec.noKeyIds && (await x509.SubjectKeyIdentifierExtension.create(keys.publicKey)),
      !spec.noKeyIds && (await x509.AuthorityKeyIdentifierExtension.create(signer.publicKey)),
      usages.length > 0 && new x509.ExtendedKeyUsageExtension(usages.map((each) => x509.ExtendedKeyUsage[each])),
      sans.length > 0 &&
        new x509.SubjectAlternativeNameExtension(sans.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }))),
      ...Object.entries(critical).map(([id, value]) => new x509.Extension(id, true, new Uint8Array(value))),
    ].filter((each) => each !== false),
  });
  const pem = `${certificate.toString('pem')}\n`;
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
  return { name, x509: new X509Certificate(pem), pem, key, keys };
}

export const pemOf = (...all: Made[]) => all.map(({ pem }) => pem).join('');
export const bundleOf = (...all: Made[]) => ({ label: 'ca.crt', certificates: all.map((each) => each.x509) });
export const chainOf = (leaf: Made, ...rest: Made[]) => [leaf.x509, ...rest.map((each) => each.x509)] as const;
