import type { LaunchMode } from '../../shared/app-state';
import type { KubeconfigState, Scope } from '../../shared/cluster';
import type { AddedCertificates } from '../certs/added-certificates';
import type { Certificates } from '../certs/certificates';
import type { WatchHub } from '../certs/watch/hub';
import type { Catalog } from '../cluster/catalog';
import type { Clusters } from '../cluster/clusters';
import type { Forwards } from '../forward/forwards';
import type { Previews } from '../remote/preview/previews';
import type { SavedForwards } from '../settings/saved-forwards';
import type { SettingsStore } from '../settings/settings-store';
import type { DemoHost } from './demo-host';
import type { ExampleHost } from './example-host';
import { openDemo } from './handlers/demo';
import { startSavedAtLaunch } from './start-saved';
import type { StateFeed } from './state-feed';

export interface Engines {
  settings: SettingsStore;
  hub: WatchHub;
  certificates: Certificates;
  added: AddedCertificates;
  /** Owns `clusters` and the watches on their files. */
  watchedClusters: { close(): void };
  clusters: Clusters;
  catalog: Catalog;
  forwards: Forwards;
  saved: SavedForwards;
  demo: DemoHost;
  previews: Previews;
  examples: ExampleHost;
  /** Settles once the PATH and the rest are those of the user's login shell. */
  environmentReady: Promise<unknown>;
}

export function publishEngines(feed: StateFeed, engines: Engines): void {
  const { settings, certificates, clusters, catalog, forwards, demo, previews } = engines;
  feed.value('settingsProblem', settings, () => settings.problem ?? null);
  feed.value('demo', demo, () => demo.status);
  feed.value('kubeconfig', clusters, () => clusters.state);
  feed.value('catalog', catalog, () => catalog.state);
  feed.collection('resources', catalog, () => catalog.resources.values());
  feed.collection('forwards', forwards, () => forwards.states());
  feed.value('saved', engines.saved, () => engines.saved.state);
  feed.collection('certificates', certificates, () => certificates.entries());
  feed.value('preview', previews, () => previews.state);
  feed.collection('references', previews, () => previews.nodes());
  feed.value('recentSources', settings, () => settings.value.recentSources);
}

function startingScope({ contexts, currentContext }: KubeconfigState): Scope | undefined {
  // Without a current context the user picks one: the first in the file may be production.
  const context = contexts.find(({ name }) => name === currentContext);
  return context && { context: context.name, namespace: context.namespace };
}

export async function startEngines(engines: Engines, launchMode: LaunchMode): Promise<void> {
  const { clusters, catalog, forwards, added } = engines;
  added.restore();
  forwards.onChange(() => added.forwardsChanged());
  if (launchMode !== 'normal') {
    await Promise.all([clusters.reload(), openDemo(engines)]);
    return startSavedAtLaunch(engines, launchMode);
  }
  // On every change, since a first kubeconfig may arrive while the window is open.
  clusters.onChange(() => {
    const scope = startingScope(clusters.state);
    if (scope && !catalog.state.scope) catalog.setScope(scope);
  });
  await clusters.reload();
  return startSavedAtLaunch(engines, launchMode);
}

export async function closeEngines(engines: Engines): Promise<void> {
  const { settings, hub, certificates, added, watchedClusters, catalog, forwards, demo } = engines;
  added.close();
  engines.saved.close();
  catalog.close();
  await Promise.all([settings.flush(), forwards.close(), engines.previews.close(), engines.examples.close()]);
  watchedClusters.close();
  certificates.close();
  await hub.close();
  await demo.close();
}
