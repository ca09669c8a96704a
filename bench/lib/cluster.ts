import { openRealCluster, type RealCluster } from '../../cluster-tests/testing/real-cluster';
import { copyKubeconfig } from '../../cluster-tests/testing/test-cluster';
import { startRelay, type Relay } from '../../electron/forward/testing/relay';
import type { SuiteContext } from '../suite';

export const LINK_MS = 40;
/** Longer than a kept connection to the API server idles. */
export const REST_MS = 6000;

/** A namespace of the real cluster, with the pod `web-0` behind the service `web`. */
export async function openWeb(): Promise<RealCluster> {
  const cluster = await openRealCluster();
  await Promise.all([cluster.addPod('web-0', 'web'), cluster.addService('web')]);
  return cluster;
}

/** A link to the API server that can be counted and delayed, and a kubeconfig that goes through it. */
export async function relayTo(
  { defer }: SuiteContext,
  cluster: RealCluster,
  delayMs = 0,
): Promise<{ relay: Relay; kubeconfig: string }> {
  const relay = await startRelay(cluster.port, { delayMs });
  defer(() => relay.close());
  return { relay, kubeconfig: await copyKubeconfig(cluster.kubeconfig, { port: relay.port }) };
}
