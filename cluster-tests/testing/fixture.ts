import { afterAll, beforeAll, onTestFinished } from 'vitest';
import type { DemoCluster } from '../../electron/demo/demo-cluster';
import { PORTS, startContainerdCluster } from './cluster';
import { startForwarder, type Program } from './forwarder';

/** One cluster for a test file, and forwards that end with their test. */
export function clusterFixture() {
  let cluster: DemoCluster;
  beforeAll(async () => {
    cluster = await startContainerdCluster();
  });
  afterAll(() => cluster?.stop());

  async function forward(options: { program?: Program; target?: string; kubeconfig?: string } = {}) {
    const { program = 'fairlead', target = 'pod/web-0', kubeconfig = cluster.kubeconfigPath } = options;
    const forwarder = await startForwarder(program, kubeconfig, target, Object.values(PORTS));
    onTestFinished(forwarder.stop);
    return forwarder;
  }
  return { cluster: () => cluster, forward };
}
