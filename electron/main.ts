import path from 'node:path';
import type { LaunchMode } from '../shared/app-state';
import { adoptLoginEnvironment } from './base/login-environment';
import { AddedCertificates } from './certs/added-certificates';
import { Certificates } from './certs/certificates';
import { WatchHub } from './certs/watch/hub';
import { watchClusters } from './certs/watched-clusters';
import { Catalog } from './cluster/catalog';
import { kubeconfigPaths } from './cluster/kubeconfig/paths';
import { Forwards } from './forward/forwards';
import { defaultCacheDir } from './remote/git/cache-dir';
import { Previews } from './remote/preview/previews';
import { SavedForwards } from './settings/saved-forwards';
import { SettingsStore } from './settings/settings-store';
import { DemoHost } from './shell/demo-host';
import { ExampleHost } from './shell/example-host';
import { findForwardAddress } from './shell/forward-address';
import { claimUserData } from './shell/instance';
import { launchModeOf } from './shell/launch-mode';
import { runShell } from './shell/shell';

function run(launchMode: LaunchMode, userData: string): void {
  // The window opens meanwhile. Only previews and the kubeconfig wait, and with it every sign-in plugin.
  const environmentReady = adoptLoginEnvironment(process.env);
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

  runShell(launchMode, {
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
  });
}

const launchMode = launchModeOf(process.argv);
// Before any engine exists, so that a second launch reads and writes nothing.
const userData = claimUserData(launchMode);
if (userData) run(launchMode, userData);
