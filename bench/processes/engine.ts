// Arguments: KUBECONFIG POD PORT COUNT. Runs that many separate forwards and sends their local ports.
// It then answers each message with its open connections and its heap after garbage collection.
import { until } from '../../cluster-tests/testing/until';
import { unwrap } from '../../electron/base/failure';
import { chooseContext, openClusters } from '../../electron/cli/open-clusters';
import { Forwards } from '../../electron/forward/forwards';
import { parsePortSpec, parseTarget } from '../../shared/forward-syntax';

process.once('disconnect', () => process.exit());
const [kubeconfig, pod = '', port, count] = process.argv.slice(2);
const { clusters, certificates } = await openClusters(kubeconfig);
const { name: context, namespace } = chooseContext(clusters, undefined);
const target = unwrap(parseTarget(pod));
const ports = [unwrap(parsePortSpec(`:${port}`))];
const forwards = new Forwards(clusters, { certificates });
for (let started = 0; started < Number(count); started++) {
  forwards.start({ context, namespace, target, ports, addresses: ['127.0.0.1'] });
}
await until('every forward to be active', () => forwards.states().every(({ status }) => status.phase === 'active'));
process.send?.(forwards.states().map((state) => state.ports[0]?.local));

process.on('message', () => {
  if (!gc) throw new Error('Start this with --expose-gc.');
  // The second collection takes what the first one's finalizers released.
  gc();
  gc();
  const { heapUsed, external } = process.memoryUsage();
  const connections = forwards.states().reduce((sum, state) => sum + state.connections, 0);
  process.send?.({ connections, heapBytes: heapUsed + external });
});
