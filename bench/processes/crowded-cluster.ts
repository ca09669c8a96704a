// Runs the demo cluster with pods worker-1 to worker-COUNT, and sends its kubeconfig. The first SERVING of them run.
import { once } from 'node:events';
import { startDemoCluster } from '../../electron/demo/demo-cluster';
import { echo } from '../../electron/demo/samples/apps';

const [count = 0, serving = 0] = process.argv.slice(2).map(Number);
const released = once(process, 'disconnect');
const cluster = await startDemoCluster({ samples: false });
for (let index = 1; index <= count; index++) {
  const ports = [{ name: 'http', port: 8080, serve: index <= serving ? echo : undefined }];
  await cluster.addPod({ name: `worker-${index}`, ports });
}
if (process.connected) process.send?.(cluster.kubeconfigPath);
await released;
await cluster.stop();
