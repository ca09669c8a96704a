// Arguments: KUBECONFIG NAMESPACE. Lists the TLS Secrets once, as the main process would, and sends what that took.
import { SecretInventory } from '../../electron/certs/cluster/inventory/inventory';
import { chooseContext, openClusters } from '../../electron/cli/open-clusters';
import { measureListing } from '../lib/listing';

process.once('disconnect', () => process.exit());
const [kubeconfig, namespace = ''] = process.argv.slice(2);
const { clusters } = await openClusters(kubeconfig);
const cluster = clusters.get(chooseContext(clusters, undefined).name);

const startedAt = performance.now();
let firstMs: number | undefined;
const inventory: SecretInventory = new SecretInventory(cluster, {
  namespace,
  onChange() {
    if (inventory.secrets.size > 0) firstMs ??= performance.now() - startedAt;
  },
});
const cost = await measureListing(() => inventory.settled(AbortSignal.timeout(120_000)));
if (inventory.status.phase === 'failed') throw new Error(inventory.status.problem.message);

process.send?.({
  fitting: [...inventory.secrets.values()].filter(({ keyMatches }) => keyMatches).length,
  firstMs,
  ...cost,
});
