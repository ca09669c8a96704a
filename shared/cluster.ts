import type { TargetKind } from './forward';
import type { Problem } from './problem';

/** The demo cluster's context name. It is the same in every run, whatever port the demo listens on. */
export const DEMO_CONTEXT = 'fairlead-demo';

export const CONSENT_NEEDED = 'consent-needed';

/** What a context of an added kubeconfig would run or read on this computer, to sign in to its server. */
export interface ConsentRequest {
  /** An exec credential plugin's, with its variables, and without the values of secrets. */
  command?: string;
  files: { use: string; path: string }[];
  /** Without credentials. */
  proxy?: string;
  fingerprint: string;
}

/** Where a context of an added kubeconfig came from. */
export interface AddedOrigin extends KubeconfigPath {
  /** In that file. */
  name: string;
  isCurrent: boolean;
  /** The end of the file's path, where another context has the same name. */
  toldApartBy?: string;
  /** Until the user allows it. */
  consent?: ConsentRequest;
}

export interface KubeconfigPath {
  file: string;
  /** The same, with `~` for the home folder. */
  place: string;
}

export interface OfferedKubeconfig extends KubeconfigPath {
  contexts: string[];
}

export interface AddedKubeconfigs {
  added: string[];
  /** Why the others were not. */
  refusals: string[];
}

export interface ContextInfo {
  /** For one of an added kubeconfig: `NAME @ PATH`. */
  name: string;
  added?: AddedOrigin;
  /** The API server's address, without credentials. */
  server: string;
  namespace: string;
  /** Why this context cannot be used. The others still can. */
  problem?: Problem;
}

export interface KubeconfigState {
  loaded: boolean;
  /** The files that were looked for, whether they exist or not. */
  paths: string[];
  /** The files that the user added. */
  added: KubeconfigPath[];
  contexts: ContextInfo[];
  currentContext?: string;
  /** Files that exist and could not be read. */
  problems: Problem[];
}

export type SignInStatus =
  /** The credentials have expired. Open sessions continue, and the exec credential plugin runs only on request. */
  | { phase: 'needed'; problem: Problem }
  /** `notices` is what the exec credential plugin has printed, such as a code to enter. */
  | { phase: 'running'; notices: string[] };

export type ContextSignIn = SignInStatus & { context: string };

/** What the catalog lists. A null namespace means all of them. */
export interface Scope {
  context: string;
  namespace: string | null;
}

export interface DeclaredPort {
  port: number;
  name?: string;
  protocol: string;
}

/** One row of the catalog: something that can be forwarded to. */
export interface Resource {
  /** `kind/namespace/name` */
  id: string;
  kind: TargetKind;
  namespace: string;
  name: string;
  ports: DeclaredPort[];
  /** A few words, such as "2/2 ready" or "CrashLoopBackOff". */
  status: string;
  health: 'good' | 'pending' | 'bad' | 'neutral';
  /** Why no forward can reach it, such as a pod that has ended. */
  unforwardable?: string;
}

export type CatalogStatus =
  | { phase: 'idle' }
  | { phase: 'loading' }
  /** `unlisted` names the kinds that could not be listed while others could. */
  | { phase: 'live'; unlisted: { kind: TargetKind; problem: Problem }[] }
  /** Rows from before the failure stay listed. The catalog retries by itself. */
  | { phase: 'failed'; problem: Problem };

export interface CatalogState {
  scope: Scope | null;
  status: CatalogStatus;
  /** Null until listed, and where listing is forbidden: the user then types a name. */
  namespaces: string[] | null;
}
