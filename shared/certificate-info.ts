/** The public facts of one certificate. */
export interface CertificateInfo {
  /** As `CN=web, O=Shop`. */
  subject: string;
  issuer: string;
  /** A short name to show: the common name, or else the first SAN. */
  name: string;
  sans: string[];
  /** ISO 8601, in UTC. */
  notBefore: string;
  notAfter: string;
  serialNumber: string;
  /** Such as `RSA 2048`, `EC P-256` or `Ed25519`. */
  keyType: string;
  /** Of the key's DER, in lower-case hex. It stays the same when a certificate is renewed with its key. */
  publicKeySha256: string;
  /** Its extended key usages, such as `server auth`. With none, it may be used for anything. */
  usages: string[];
  isCa: boolean;
  /** Upper-case hex with colons. */
  fingerprint256: string;
}
