import { adoptLoginEnvironment } from './base/login-environment';
import { Catalog } from './cluster/catalog';
import { Clusters } from './cluster/clusters';
import { kubeconfigPaths } from './cluster/kubeconfig/paths';
import { Forwards } from './forward/forwards';
import { DemoHost } from './shell/demo-host';
import { launchModeOf } from './shell/launch-mode';
import { runShell } from './shell/shell';

const launchMode = launchModeOf(process.argv);
// The window opens meanwhile. Only the kubeconfig waits, and with it every sign-in plugin.
const environmentReady = adoptLoginEnvironment(process.env);
const clusters = new Clusters({
  paths: launchMode === 'demo-only' ? [] : environmentReady.then(() => kubeconfigPaths(process.env)),
});

runShell(launchMode, {
  clusters,
  catalog: new Catalog(clusters),
  forwards: new Forwards(clusters),
  demo: new DemoHost(clusters),
});
