import type { TargetKind } from './forward';
import type { Problem } from './problem';

/** The demo cluster's context name. It is the same in every run, whatever port the demo listens on. */
export const DEMO_CONTEXT = 'fairlead-demo';

export interface ContextInfo {
  name: string;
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
  contexts: ContextInfo[];
  currentContext?: string;
  /** Files that exist and could not be read. */
  problems: Problem[];
}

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
  /** Why no forward can reach it, such as a service without a selector. */
  unforwardable?: string;
}

export type CatalogStatus =
  | { phase: 'idle' }
  /** `notice` is what a sign-in plugin says while it runs, such as a code to enter. */
  | { phase: 'loading'; notice?: string }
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
