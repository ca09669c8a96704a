import { z } from 'zod';
import { MiB, times } from '../../cluster-tests/testing/clients';
import { PORTS } from '../../cluster-tests/testing/cluster';
import { startForwarder } from '../../cluster-tests/testing/forwarder';
import { until } from '../../cluster-tests/testing/until';
import { openSockets, pssMiB, rssMiB } from '../lib/proc';
import { startClusterProcess, startProcess, type Child } from '../lib/processes';
import { repeat } from '../lib/statistics';
import { ping } from '../lib/traffic';
import type { Figure, Suite, SuiteContext } from '../suite';

const FORWARDS = 50;
const CONNECTIONS = 20_000;
const WARM_UP_CONNECTIONS = 4000;
const AT_ONCE = 50;
/** Compiled code moves the heap a little. This much is 26 bytes a connection, less than one object kept for each. */
const HEAP_NOISE_MIB = 0.5;

const Usage = z.object({ connections: z.number(), heapBytes: z.number() });

async function startEngine(
  context: SuiteContext,
  kubeconfig: string,
  forwards: number,
): Promise<{ engine: Child; ports: number[] }> {
  const engine = startProcess(context, 'engine', [kubeconfig, 'pod/web-0', String(PORTS.echo), String(forwards)]);
  return {
    engine,
    ports: z
      .array(z.number())
      .length(forwards)
      .parse(await engine.next()),
  };
}

function memoryOf(pids: number[]): { pss: number; rss: number } {
  const total = (read: (pid: number) => number): number => pids.reduce((sum, pid) => sum + read(pid), 0);
  return { pss: total(pssMiB), rss: total(rssMiB) };
}

async function manyForwards(context: SuiteContext, kubeconfig: string): Promise<Figure[]> {
  const { engine, ports } = await startEngine(context, kubeconfig, FORWARDS);
  for (const port of ports) await ping(port);
  const kubectls = await repeat(FORWARDS, async () => {
    const kubectl = await startForwarder('kubectl', kubeconfig, 'pod/web-0', [PORTS.echo]);
    context.defer(kubectl.stop);
    await ping(kubectl.local(PORTS.echo));
    return kubectl;
  });
  const ours = memoryOf([engine.pid]);
  const theirs = memoryOf(kubectls.map(({ pid }) => pid));
  await Promise.all([engine, ...kubectls].map(({ stop }) => stop()));
  return [
    { name: `${FORWARDS} forwards, RSS, MiB`, value: ours.rss, reference: theirs.rss, target: { under: 0.1 } },
    { name: `${FORWARDS} forwards, PSS, MiB`, value: ours.pss, reference: theirs.pss, target: { under: 0.1 } },
  ];
}

async function manyConnections(context: SuiteContext, kubeconfig: string): Promise<Figure[]> {
  const { engine, ports } = await startEngine(context, kubeconfig, 1);
  async function usage(): Promise<z.infer<typeof Usage>> {
    engine.send('usage');
    return Usage.parse(await engine.next());
  }
  async function restAfter(connections: number): Promise<{ sockets: number; heap: number }> {
    for (const port of ports) await times(AT_ONCE, () => repeat(connections / AT_ONCE, () => ping(port)));
    await until('the last connections to close', async () => (await usage()).connections === 0);
    return { heap: (await usage()).heapBytes / MiB, sockets: openSockets(engine.pid) };
  }
  const before = await restAfter(WARM_UP_CONNECTIONS);
  const after = await restAfter(CONNECTIONS);
  const span = `${CONNECTIONS.toLocaleString('en')} connections`;
  return [
    { name: `Sockets before ${span}`, value: before.sockets },
    { name: 'Sockets after', value: after.sockets },
    { name: 'Growth in sockets', value: after.sockets - before.sockets, target: { atMost: 0 } },
    { name: `Heap before ${span}, MiB`, value: before.heap },
    { name: 'Heap after, MiB', value: after.heap },
    { name: 'Growth in heap, MiB', value: after.heap - before.heap, target: { under: HEAP_NOISE_MIB } },
  ];
}

/** The engine in a process of its own. These are counts rather than timings, so each is taken once. */
export const suite: Suite = {
  reference: 'kubectl',
  async run(context) {
    const { kubeconfigPath } = await startClusterProcess(context);
    return [...(await manyForwards(context, kubeconfigPath)), ...(await manyConnections(context, kubeconfigPath))];
  },
};
