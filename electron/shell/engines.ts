import type { LaunchMode } from '../../shared/app-state';
import type { KubeconfigState, Scope } from '../../shared/cluster';
import type { Catalog } from '../cluster/catalog';
import type { Clusters } from '../cluster/clusters';
import type { Forwards } from '../forward/forwards';
import type { DemoHost } from './demo-host';
import { openDemo } from './handlers/demo';
import type { StateFeed } from './state-feed';

export interface Engines {
  clusters: Clusters;
  catalog: Catalog;
  forwards: Forwards;
  demo: DemoHost;
}

export function publishEngines(feed: StateFeed, { clusters, catalog, forwards, demo }: Engines): void {
  feed.value('demo', demo, () => demo.status);
  feed.value('kubeconfig', clusters, () => clusters.state);
  feed.value('catalog', catalog, () => catalog.state);
  feed.collection('resources', catalog, () => catalog.resources.values());
  feed.collection('forwards', forwards, () => forwards.states());
}

function startingScope({ contexts, currentContext }: KubeconfigState): Scope | undefined {
  // Without a current context the user picks one: the first in the file may be production.
  const context = contexts.find(({ name }) => name === currentContext);
  return context && { context: context.name, namespace: context.namespace };
}

export async function startEngines(engines: Engines, launchMode: LaunchMode): Promise<void> {
  const { clusters, catalog } = engines;
  if (launchMode !== 'normal') {
    await Promise.all([clusters.reload(), openDemo(engines)]);
    return;
  }
  // On every change, since a first kubeconfig may arrive while the window is open.
  clusters.onChange(() => {
    const scope = startingScope(clusters.state);
    if (scope && !catalog.state.scope) catalog.setScope(scope);
  });
  await clusters.reload();
}

export async function closeEngines({ clusters, catalog, forwards, demo }: Engines): Promise<void> {
  catalog.close();
  await forwards.close();
  clusters.close();
  await demo.close();
}
