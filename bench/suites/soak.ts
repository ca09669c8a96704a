import { setTimeout as delay } from 'node:timers/promises';
import { keepConnecting, MiB } from '../../cluster-tests/testing/clients';
import { deployment } from '../../cluster-tests/testing/manifests';
import { control, openRealCluster } from '../../cluster-tests/testing/real-cluster';
import { until } from '../../cluster-tests/testing/until';
import { PORTS } from '../../cluster-tests/testing/workload';
import { TIMING } from '../../electron/forward/session/timing';
import { openSockets } from '../lib/proc';
import { startEngine } from '../lib/processes';
import { repeat } from '../lib/statistics';
import { ping } from '../lib/traffic';
import type { Suite } from '../suite';

/** What each round adds to a pass. */
const PER_ROUND = { connections: 40_000, rollouts: 10, restarts: 1 };
const AT_ONCE = 8;
/** Compiled code moves the heap a little. At five rounds, this much is under 3 bytes a connection. */
const HEAP_NOISE_MIB = 0.5;

type Outcome = Record<'made' | 'inRollouts' | 'inRestarts' | 'inCalm' | 'sockets' | 'heap' | 'code', number>;

/** One forward to a deployment of two replicas, under steady traffic. */
export const suite: Suite = {
  async run(context) {
    const connections = context.rounds * PER_ROUND.connections;
    const rollouts = context.rounds * PER_ROUND.rollouts;
    const restarts = context.rounds * PER_ROUND.restarts;
    const cluster = await openRealCluster();
    const rolledOut = (): Promise<string> => cluster.kubectl('rollout', 'status', 'deploy/shop', '--timeout=5m');
    await cluster.apply(deployment('shop', 2));
    await rolledOut();
    const engine = await startEngine(context, cluster.kubeconfig, PORTS.echo, ['deploy/shop']);
    const [port = 0] = engine.ports;
    let revision = 0;

    async function rollOut(): Promise<void> {
      await cluster.kubectl('set', 'env', 'deploy/shop', `REVISION=${++revision}`);
      await rolledOut();
    }

    async function restart(): Promise<void> {
      for (const component of ['kube-apiserver', 'kubelet'] as const) {
        await control('stop', component);
        await control('start', component);
        await until('the forward to work again', () =>
          ping(port).then(
            () => true,
            () => false,
          ),
        );
      }
    }

    async function under(steps: () => Promise<unknown>): Promise<{ made: number; lost: string[] }> {
      const traffic = keepConnecting(port, AT_ONCE);
      await steps().finally(traffic.stop);
      return traffic.done;
    }

    async function soak(): Promise<Outcome> {
      const rolling = await under(() => repeat(rollouts, rollOut));
      for (const loss of rolling.lost) console.error(`Lost in a rollout: ${loss}`);
      const restarting = await under(() => repeat(restarts, restart));
      const calm = await keepConnecting(port, 50, connections - rolling.made - restarting.made).done;
      // By then the spare sessions have gone.
      await delay(TIMING.spareMs + 5000);
      const { total, code } = await engine.heapBytes();
      return {
        made: rolling.made + restarting.made + calm.made,
        inRollouts: rolling.lost.length,
        inRestarts: restarting.lost.length,
        inCalm: calm.lost.length,
        heap: total / MiB,
        code: code / MiB,
        sockets: openSockets(engine.pid),
      };
    }

    // V8 goes on compiling for most of a soak, so growth is read over a second one. A loss in either counts.
    const [before, after] = [await soak(), await soak()];
    const both = (key: keyof Outcome): number => before[key] + after[key];
    return [
      { name: 'Connections', value: both('made'), target: { atLeast: 2 * connections } },
      { name: `Lost in ${2 * rollouts} rollouts`, value: both('inRollouts'), target: { atMost: 0 } },
      { name: `Lost in ${2 * restarts} kills each of the API server and the kubelet`, value: both('inRestarts') },
      { name: 'Lost otherwise', value: both('inCalm'), target: { atMost: 0 } },
      { name: 'Sockets before', value: before.sockets },
      { name: 'Growth in sockets', value: after.sockets - before.sockets, target: { atMost: 0 } },
      { name: 'Heap before, MiB', value: before.heap },
      { name: 'Growth in heap, MiB', value: after.heap - before.heap, target: { under: HEAP_NOISE_MIB } },
      { name: 'Of that, compiled code, MiB', value: after.code - before.code },
    ];
  },
};
