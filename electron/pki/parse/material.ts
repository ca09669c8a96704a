import type { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';

/** Certificates that have been checked, in the one form that TLS takes, whatever form their file had. */
export interface Bundle {
  /** PEM, in the order of `certificates`. */
  cert: string;
  certificates: CertificateInfo[];
  /** The same certificates, as signatures are verified with. */
  x509: X509Certificate[];
  /** Such as that Kubernetes itself would refuse the file's form. */
  warnings: string[];
  /** Of a chain from a manifest: the CAs that this holds beside it, as a Secret does in `ca.crt`. */
  beside?: { label: string; certificates: X509Certificate[] };
}

/** A chain, leaf first, with the key that fits it. It never leaves the main process. */
export interface Pair extends Bundle {
  /** Unencrypted PEM. */
  key: string;
}

/** A file's content, with the name that messages call it by. */
export interface Input {
  label: string;
  bytes: Buffer;
  /** It stands where Kubernetes reads only PEM, as in a kubeconfig, so even a keystore deserves a warning. */
  pemOnly?: boolean;
}

/** Which parts a file has, whether or not they can be opened. */
export interface Outline {
  hasCertificates: boolean;
  hasKey: boolean;
}
