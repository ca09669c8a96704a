import type { CertificateInfo } from './certificate-info';
import type { ChainVerdict } from './chain-verdict';
import type { Target } from './forward';
import type { Problem } from './problem';

export type { CertificateInfo };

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

/** How what a server presents compares with an entry's files. Where only the `chain` differs, the leaf is the one on disk. */
export type ServedMatch =
  | { phase: 'current' }
  /** The files are unusable, and it presents what they held when they last loaded. */
  | { phase: 'last-good' }
  /** It presents what these files held before `changedAt`. */
  | { phase: 'old'; differs: 'leaf' | 'chain'; changedAt: number }
  | { phase: 'other'; differs: 'leaf' | 'chain' }
  /** The files show no certificate. */
  | { phase: 'not-compared' }
  /** The files are a trust bundle, so the verdict against them is all there is to say. */
  | { phase: 'verified' };

export type Serving =
  | { phase: 'checking' }
  /** `name` is the host name that the verdict was asked for, where one is known. */
  | (ServedMatch & { served: CertificateInfo; verdict: ChainVerdict; name?: string; checkedAt: number })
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
  /** On the chain in use, or that of a locked file. Absent without a leaf, and until it has been judged. */
  verdict?: ChainVerdict;
  /** Such as that Kubernetes itself would refuse this form. */
  warnings: string[];
  /** The latest events, oldest first. */
  history: ReloadEvent[];
  endpoint?: CertEndpoint;
  serving?: Serving;
}

/** The certificates that a passphrase once showed in a file. They count while the file has these bytes. */
export interface RememberedCertificates {
  fileSha256: string;
  pem: string;
}

/** What the settings keep of an entry that the user added. */
export interface SavedCertificate {
  source: CertSource;
  endpoint?: CertEndpoint;
  remembered?: RememberedCertificates;
}

/** The outcome of adding files or folders. */
export interface AddOutcome {
  ids: string[];
  skipped: { path: string; reason: string }[];
}
