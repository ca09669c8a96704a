// Runs the containerd cluster and sends its address.
import { once } from 'node:events';
import { startContainerdCluster } from '../../cluster-tests/testing/cluster';

const released = once(process, 'disconnect');
const { kubeconfigPath, port, stop } = await startContainerdCluster();
if (process.connected) process.send?.({ kubeconfigPath, port });
await released;
await stop();
