import path from 'node:path';
import type { LaunchMode } from '../../../shared/app-state';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import { AddedCertificates } from '../../certs/added/added-certificates';
import { Certificates } from '../../certs/certificates';
import type { ClusterFlags } from '../../certs/cluster/check/cure';
import { TlsSecrets } from '../../certs/cluster/tls-secrets';
import { Verdicts } from '../../certs/verdicts/verdicts';
import { TrustView } from '../../certs/cluster/trust/trust-view';
import { FileWatcher } from '../../pki/watch/file-watcher';
import { watchClusters } from '../../certs/credentials/watched-clusters';
import { Catalog } from '../../cluster/watch/catalog';
import type { Clusters } from '../../cluster/clusters';
import { kubeconfigPaths } from '../../cluster/kubeconfig/paths';
import { Forwards } from '../../forward/forwards';
import { Proxies } from '../../forward/proxy/proxies';
import { defaultCacheDir } from '../../kustomize/git/cache-dir';
import { ClusterComparison } from '../../kustomize/preview/cluster-comparison';
import { Previews } from '../../kustomize/preview/previews';
import { AddedKubeconfigs } from '../../saved/added-kubeconfigs';
import { ProductionMarks } from '../../saved/production-marks';
import { RelaySettings } from '../../saved/relay-settings';
import { RememberedPorts } from '../../saved/remembered-ports';
import { SavedForwards } from '../../saved/saved-forwards';
import { SettingsStore } from '../../settings/settings-store';
import { DemoHost } from './demo-host';
import { ExampleHost } from './example-host';
import { findForwardAddress } from './forward-address';
import { kubeconfigOf } from './kubeconfig-of';
import type { Launch } from '../launch/launch';
import { followedIn, SignIns } from './sign-ins';
import { startSavedAtLaunch } from './start-saved';
import { startingScope } from './starting-scope';
import type { StateFeed } from './state-feed';

export interface Engines {
  settings: SettingsStore;
  fileWatcher: FileWatcher;
  certificates: Certificates;
  verdicts: Verdicts;
  added: AddedCertificates;
  /** Owns `clusters` and the watches on their files. */
  watchedClusters: { close(): void };
  clusters: Clusters;
  /** Absent where the user's kubeconfigs are left unread. */
  kubeconfigs: AddedKubeconfigs | undefined;
  production: ProductionMarks;
  catalog: Catalog;
  secrets: TlsSecrets;
  trust: TrustView;
  forwards: Forwards;
  relays: RelaySettings;
  proxies: Proxies;
  signIns: SignIns;
  saved: SavedForwards;
  demo: DemoHost;
  previews: Previews;
  comparison: ClusterComparison;
  examples: ExampleHost;
  environmentReady: Launch['environmentReady'];
}

export function createEngines({ launchMode, userData, environmentReady }: Launch): Engines {
  // Only previews and the kubeconfig wait for the environment, and with the kubeconfig every credential plugin.
  const paths = launchMode === 'demo-only' ? [] : environmentReady.then(() => kubeconfigPaths(process.env));
  const settings = new SettingsStore(path.join(userData, 'settings.json'));
  const fileWatcher = new FileWatcher();
  const certificates = new Certificates(fileWatcher);
  const watchedClusters = watchClusters({ paths }, certificates, { listAll: true });
  const { clusters } = watchedClusters;
  const relays = new RelaySettings(settings, clusters);
  const ports = new RememberedPorts(settings, clusters);
  const forwards = new Forwards(clusters, { certificates, ports, relayOptions: relays.optionsFor });
  relays.onChange(() => forwards.relayOptionsChanged());
  const proxies = new Proxies(clusters, { ports });
  const catalog = new Catalog(clusters);
  const verdicts = new Verdicts(certificates, fileWatcher);
  const added = new AddedCertificates(certificates, verdicts, settings, (endpoint) =>
    findForwardAddress(forwards.states(), endpoint),
  );
  const demo = new DemoHost(clusters, added);
  const flagsFor = (context: string): ClusterFlags | undefined => kubeconfigOf({ clusters, demo }, context);
  const secrets = new TlsSecrets(clusters, settings, {
    kubeconfigOf: flagsFor,
    // The demo's Secrets wait until it is opened, and do not start it.
    mayFollowIn: (context) =>
      context === DEMO_CONTEXT
        ? clusters.state.contexts.some(({ name }) => name === context)
        : launchMode !== 'demo-only',
  });
  const previews = new Previews(settings, { cacheDir: defaultCacheDir(process.env) }, fileWatcher);
  return {
    settings,
    fileWatcher,
    certificates,
    verdicts,
    added,
    watchedClusters,
    clusters,
    kubeconfigs: launchMode === 'demo-only' ? undefined : new AddedKubeconfigs(settings, clusters),
    production: new ProductionMarks(settings, clusters),
    catalog,
    secrets,
    trust: new TrustView(clusters, { controllers: () => secrets.controllers, kubeconfigOf: flagsFor }),
    forwards,
    relays,
    proxies,
    signIns: new SignIns(clusters, catalog, [forwards, proxies, followedIn(secrets)]),
    saved: new SavedForwards(settings, forwards, proxies),
    demo,
    previews,
    comparison: new ClusterComparison(previews),
    examples: new ExampleHost(environmentReady),
    environmentReady,
  };
}

export function publishEngines(feed: StateFeed, engines: Engines): void {
  const { settings, certificates, clusters, catalog, secrets, forwards, relays, proxies, demo, previews } = engines;
  feed.value('settingsProblem', settings, () => settings.problem ?? null);
  feed.value('demo', demo, () => demo.status);
  feed.value('kubeconfig', clusters, () => clusters.state);
  feed.value('production', engines.production, () => engines.production.contexts);
  feed.value('forwardsFillWindow', settings, () => settings.value.forwardsFillWindow ?? false);
  feed.value('catalog', catalog, () => catalog.state);
  feed.value('signIns', engines.signIns, () => engines.signIns.state);
  feed.collection('resources', catalog, () => catalog.resources.values());
  feed.collection('forwards', forwards, () => forwards.states());
  feed.collection('proxies', proxies, () => proxies.states());
  feed.value('relays', relays, () => relays.state);
  feed.value('saved', engines.saved, () => engines.saved.state);
  feed.collection('certificates', certificates, () => certificates.entries());
  feed.value('inventory', secrets, () => secrets.state);
  feed.value('ingressControllers', secrets, () => secrets.controllers);
  feed.collection('secrets', secrets, () => secrets.secrets());
  feed.collection('secretChecks', secrets, () => secrets.checks());
  feed.value('trust', engines.trust, () => engines.trust.state);
  feed.collection('authorities', engines.trust, () => engines.trust.authorities.values());
  feed.value('preview', previews, () => previews.state);
  feed.value('clusterComparison', engines.comparison, () => engines.comparison.state);
  feed.collection('references', previews, () => previews.nodes());
  feed.value('recentSources', settings, () => settings.value.recentSources);
}

export async function openDemo({ demo, catalog }: Engines): Promise<void> {
  if (await demo.start()) catalog.setScope({ context: DEMO_CONTEXT, namespace: 'default' });
}

export async function startEngines(engines: Engines, launchMode: LaunchMode, quitting: AbortSignal): Promise<void> {
  if (quitting.aborted) return;
  const { clusters, catalog, forwards, added } = engines;
  added.restore();
  forwards.onChange(() => added.forwardsChanged());
  const load = (): Promise<void> => engines.kubeconfigs?.restore() ?? clusters.reload();
  if (launchMode === 'normal') {
    // On every change, since a first kubeconfig may arrive while the window is open.
    clusters.onChange(() => {
      const scope = startingScope(clusters.state);
      if (scope && !catalog.state.scope) catalog.setScope(scope);
    });
    await load();
  } else await Promise.all([load(), openDemo(engines)]);
  // A forward or a demo cluster that started now would never be closed.
  if (!quitting.aborted) await startSavedAtLaunch(engines, launchMode);
}

export async function closeEngines(engines: Engines): Promise<void> {
  const { settings, fileWatcher, certificates, added, watchedClusters, catalog, forwards, demo } = engines;
  added.close();
  engines.verdicts.close();
  engines.saved.close();
  engines.signIns.close();
  catalog.close();
  engines.secrets.close();
  engines.trust.close();
  engines.comparison.close();
  // Before the clusters close, since the relays are deleted through them.
  await Promise.all([
    settings.flush(),
    forwards.close(),
    engines.proxies.close(),
    engines.previews.close(),
    engines.examples.close(),
  ]);
  watchedClusters.close();
  certificates.close();
  await fileWatcher.close();
  await demo.close();
}
