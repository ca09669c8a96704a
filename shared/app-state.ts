import type { CertEntry } from './certs';
import type { CatalogState, ContextSignIn, KubeconfigState, Resource } from './cluster';
import type { ClusterComparisonState } from './cluster-diff';
import type { ForwardState } from './forward';
import type { PreviewState, ReferenceNode } from './kustomize';
import type { Problem } from './problem';
import type { ProxyState } from './proxy';
import type { ContextRelay } from './relay';
import type { SavedState } from './saved';
import type { IngressController, InventoryState, SecretCheck, SecretRef, TlsSecret } from './tls-secrets';
import { NO_TRUST, type TrustAuthority, type TrustState } from './trust';

/** `demo` opens on the demo cluster. `demo-only` also leaves the user's kubeconfig unread. */
export type LaunchMode = 'normal' | 'demo' | 'demo-only';

export type DemoStatus =
  | { phase: 'off' | 'starting' }
  /** `certificateId` is the entry of the pair that the demo can rotate. */
  | { phase: 'running'; certificateId: string }
  | { phase: 'failed'; problem: Problem };

/** In the order of the sidebar and of their shortcuts. */
export const SCREEN_NAMES = ['Forwards', 'Certificates', 'Kustomize'] as const;
export type ScreenName = (typeof SCREEN_NAMES)[number];

/** What a menu, the tray, a notification or the close button asks the page to show. */
export type WindowRequest =
  | { kind: 'palette' }
  | { kind: 'import' }
  | { kind: 'kubeconfigs' }
  | { kind: 'screen'; screen: ScreenName }
  | { kind: 'certificate'; id: string }
  | { kind: 'secret'; secret: SecretRef }
  | { kind: 'problem'; problem: Problem }
  | { kind: 'closing'; platform: string }
  /** The window was closed again while it was explaining that. */
  | { kind: 'closed' };

/** State that crosses to the window whole, whenever it changes. */
export interface Values {
  launchMode: LaunchMode;
  demo: DemoStatus;
  kubeconfig: KubeconfigState;
  /** The contexts whose clusters are marked as production. */
  production: string[];
  forwardsFillWindow: boolean;
  catalog: CatalogState;
  signIns: ContextSignIn[];
  settingsProblem: Problem | null;
  windowRequest: WindowRequest | null;
  preview: PreviewState;
  clusterComparison: ClusterComparisonState | null;
  recentSources: string[];
  saved: SavedState;
  relays: ContextRelay[];
  inventory: InventoryState;
  ingressControllers: IngressController[];
  trust: TrustState;
}

/** State with many items, by the type of one item. Only the items that changed cross to the window. */
export interface Items {
  resources: Resource;
  forwards: ForwardState;
  proxies: ProxyState;
  certificates: CertEntry;
  references: ReferenceNode;
  /** Those of the open view, and the followed ones of any context. */
  secrets: TlsSecret;
  /** One for each Secret that is followed or has been checked. */
  secretChecks: SecretCheck;
  /** Those of the Trust view. */
  authorities: TrustAuthority;
}

type Collections = { [Name in keyof Items]: ReadonlyMap<string, Items[Name]> };

/** All that the window knows. The main process owns it. */
export type AppState = Values & Collections;

export const INITIAL_STATE: AppState = {
  launchMode: 'normal',
  demo: { phase: 'off' },
  kubeconfig: { loaded: false, paths: [], added: [], contexts: [], problems: [] },
  production: [],
  forwardsFillWindow: false,
  catalog: { scope: null, status: { phase: 'idle' }, namespaces: null },
  signIns: [],
  settingsProblem: null,
  windowRequest: null,
  preview: { run: 0, status: { phase: 'idle' }, objects: [], suggestions: [], warnings: [], refs: [] },
  clusterComparison: null,
  recentSources: [],
  saved: { groups: [], forwards: [], proxies: [] },
  relays: [],
  inventory: { scope: null, status: { phase: 'idle' }, gaps: [] },
  ingressControllers: [],
  trust: NO_TRUST,
  resources: new Map(),
  forwards: new Map(),
  proxies: new Map(),
  certificates: new Map(),
  references: new Map(),
  secrets: new Map(),
  secretChecks: new Map(),
  authorities: new Map(),
};
