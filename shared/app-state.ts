import type { CertEntry } from './certs';
import type { CatalogState, KubeconfigState, Resource } from './cluster';
import type { ForwardState } from './forward';
import type { PreviewState, TreeNode } from './kustomize';
import type { Problem } from './problem';
import type { SavedState } from './saved';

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
  | { kind: 'screen'; screen: ScreenName }
  | { kind: 'certificate'; id: string }
  | { kind: 'problem'; problem: Problem }
  | { kind: 'closing'; platform: string }
  /** The window was closed again while it was explaining that. */
  | { kind: 'closed' };

/** State that crosses to the window whole, whenever it changes. */
export interface Values {
  launchMode: LaunchMode;
  demo: DemoStatus;
  kubeconfig: KubeconfigState;
  catalog: CatalogState;
  settingsProblem: Problem | null;
  windowRequest: WindowRequest | null;
  preview: PreviewState;
  recentSources: string[];
  saved: SavedState;
}

/** State with many items, by the type of one item. Only the items that changed cross to the window. */
export interface Items {
  resources: Resource;
  forwards: ForwardState;
  certificates: CertEntry;
  references: TreeNode;
}

export type Collections = { [Name in keyof Items]: ReadonlyMap<string, Items[Name]> };

/** All that the window knows. The main process owns it. */
export type AppState = Values & Collections;

export const INITIAL_STATE: AppState = {
  launchMode: 'normal',
  demo: { phase: 'off' },
  kubeconfig: { loaded: false, paths: [], contexts: [], problems: [] },
  catalog: { scope: null, status: { phase: 'idle' }, namespaces: null },
  settingsProblem: null,
  windowRequest: null,
  preview: { run: 0, status: { phase: 'idle' }, objects: [], suggestions: [], warnings: [], refs: [] },
  recentSources: [],
  saved: { groups: [], forwards: [] },
  resources: new Map(),
  forwards: new Map(),
  certificates: new Map(),
  references: new Map(),
};
