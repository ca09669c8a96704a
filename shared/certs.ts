import type { Target } from './forward';
import type { Problem } from './problem';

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

/** Files to watch, by absolute path. A pair without `key` has its key in the certificate's file. */
export type CertSource = { kind: 'pair'; cert: string; key?: string } | { kind: 'bundle'; file: string };

export type ReloadStatus =
  | { phase: 'loading' }
  | { phase: 'loaded' }
  /** The files are unusable, perhaps only because a write is under way. The last good state stays in use. */
  | { phase: 'pending'; problem: Problem }
  /** The code `passphrase-required` or `wrong-passphrase` asks the user for one. */
  | { phase: 'failed'; problem: Problem };

export interface ReloadEvent {
  at: number;
  outcome: 'loaded' | 'failed';
  /** From noticing the change to having it in use. */
  tookMs?: number;
  /** What changed, or why it failed. */
  summary: string;
}

/** A server that should present an entry's certificate. A forward is named by what it leads to, since ids do not last. */
export type CertEndpoint = (
  | { kind: 'address'; host: string; port: number }
  | { kind: 'forward'; context: string; namespace: string; target: Target; remote: number | string }
) & { serverName?: string };

export type Serving =
  | { phase: 'checking' }
  /** For a bundle: the served chain is trusted by it. */
  | { phase: 'current'; served: CertificateInfo; checkedAt: number }
  /** It presents a certificate that these files held before `changedAt`. */
  | { phase: 'old'; served: CertificateInfo; checkedAt: number; changedAt: number }
  /** It presents one that these files are not known to have held, or that the bundle does not trust. */
  | { phase: 'other'; served: CertificateInfo; checkedAt: number }
  | { phase: 'unreachable'; problem: Problem; checkedAt: number };

/** One row of the Certificates screen. */
export interface CertEntry {
  id: string;
  kind: 'pair' | 'bundle' | 'token' | 'kubeconfig' | 'kuberc';
  /** The watched files. For what a kubeconfig embeds, that kubeconfig. */
  files: string[];
  embedded: boolean;
  /** Added by the user, and so saved and removable. */
  added: boolean;
  /** Such as `Context staging` or `HTTPS on service web`. */
  usedBy: string[];
  status: ReloadStatus;
  /** The last good certificates. For a pair, the leaf comes first. */
  inUse: CertificateInfo[];
  /** What the files hold now, only where that differs from `inUse`. */
  onDisk?: CertificateInfo[];
  /** Such as that Kubernetes itself would refuse this form. */
  warnings: string[];
  /** The latest events, oldest first. */
  history: ReloadEvent[];
  endpoint?: CertEndpoint;
  serving?: Serving;
}

/** What the settings keep of an entry that the user added. */
export interface SavedCertificate {
  source: CertSource;
  endpoint?: CertEndpoint;
}

/** The outcome of adding files or folders. */
export interface AddOutcome {
  ids: string[];
  skipped: { path: string; reason: string }[];
}
