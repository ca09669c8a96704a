import path from 'node:path';
import type { LaunchMode } from '../../shared/app-state';
import type { KubeconfigState, Scope } from '../../shared/cluster';
import { AddedCertificates } from '../certs/added-certificates';
import { Certificates } from '../certs/certificates';
import { WatchHub } from '../certs/watch/hub';
import { watchClusters } from '../certs/watched-clusters';
import { Catalog } from '../cluster/catalog';
import type { Clusters } from '../cluster/clusters';
import { kubeconfigPaths } from '../cluster/kubeconfig/paths';
import { Forwards } from '../forward/forwards';
import { defaultCacheDir } from '../remote/git/cache-dir';
import { Previews } from '../remote/preview/previews';
import { SavedForwards } from '../settings/saved-forwards';
import { SettingsStore } from '../settings/settings-store';
import { DemoHost } from './demo-host';
import { ExampleHost } from './example-host';
import { findForwardAddress } from './forward-address';
import { openDemo } from './handlers/demo';
import type { Launch } from './launch';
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
  environmentReady: Launch['environmentReady'];
}

export function createEngines({ launchMode, userData, environmentReady }: Launch): Engines {
  // Only previews and the kubeconfig wait for the environment, and with the kubeconfig every sign-in plugin.
  const paths = launchMode === 'demo-only' ? [] : environmentReady.then(() => kubeconfigPaths(process.env));
  const settings = new SettingsStore(path.join(userData, 'settings.json'));
  const hub = new WatchHub();
  const certificates = new Certificates(hub);
  const watchedClusters = watchClusters({ paths }, certificates, { listAll: true });
  const { clusters } = watchedClusters;
  const forwards = new Forwards(clusters, { certificates });
  const added = new AddedCertificates(certificates, settings, (endpoint) =>
    findForwardAddress(forwards.states(), endpoint),
  );
  return {
    settings,
    hub,
    certificates,
    added,
    watchedClusters,
    clusters,
    catalog: new Catalog(clusters),
    forwards,
    saved: new SavedForwards(settings, forwards),
    demo: new DemoHost(clusters, added),
    previews: new Previews(settings, { cacheDir: defaultCacheDir(process.env) }),
    examples: new ExampleHost(environmentReady),
    environmentReady,
  };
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

export async function startEngines(engines: Engines, launchMode: LaunchMode, quitting: AbortSignal): Promise<void> {
  if (quitting.aborted) return;
  const { clusters, catalog, forwards, added } = engines;
  added.restore();
  forwards.onChange(() => added.forwardsChanged());
  if (launchMode === 'normal') {
    // On every change, since a first kubeconfig may arrive while the window is open.
    clusters.onChange(() => {
      const scope = startingScope(clusters.state);
      if (scope && !catalog.state.scope) catalog.setScope(scope);
    });
    await clusters.reload();
  } else await Promise.all([clusters.reload(), openDemo(engines)]);
  // A forward or a demo cluster that started now would never be closed.
  if (!quitting.aborted) await startSavedAtLaunch(engines, launchMode);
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
