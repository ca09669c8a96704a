import { times } from '../../cluster-tests/testing/clients';
import type { Forwarder, Program } from '../../cluster-tests/testing/forwarder';
import { PORTS } from '../../cluster-tests/testing/workload';
import { LINK_MS, openWeb, relayTo } from '../lib/cluster';
import { compare } from '../lib/comparison';
import { FLOORS, SAMPLES, transferSpeeds, withForwarder } from '../lib/forwarding';
import { cpuSeconds, peakRssMiB } from '../lib/proc';
import { timed } from '../lib/statistics';
import { download, firstByteMs, ping, TRANSFER_MIB, WARM_UP_MIB } from '../lib/traffic';
import type { Suite } from '../suite';

const LINES = [
  ...FLOORS,
  { key: 'farBurst', name: `30 connections at once over a ${LINK_MS} ms link, ms`, target: { atMost: 0.55 } },
  { key: 'burst', name: '300 connections at once on loopback, ms', target: { atMost: 0.9 } },
  { key: 'cpu', name: 'CPU per GiB, s', target: { atMost: 1 } },
  { key: 'memory', name: 'Peak memory (RSS), MiB', target: { atMost: 1.4 } },
  { key: 'start', name: 'Start, ms', target: { atMost: 3 } },
] as const;

type Round = Record<(typeof LINES)[number]['key'], number>;
type FarKey = 'farFirstByte' | 'farBurst';

const burstMs = (port: number, count: number): Promise<number> => timed(() => times(count, () => ping(port)));

async function measureNear({ local, pid, startMs }: Forwarder): Promise<Omit<Round, FarKey>> {
  await download(local(PORTS.source), WARM_UP_MIB);
  const firstByte = await firstByteMs(local(PORTS.echo), SAMPLES.near);
  const cpuBefore = cpuSeconds(pid);
  return {
    start: startMs,
    firstByte,
    ...(await transferSpeeds(local)),
    cpu: (cpuSeconds(pid) - cpuBefore) / ((2 * TRANSFER_MIB) / 1024),
    burst: await burstMs(local(PORTS.echo), 300),
    memory: peakRssMiB(pid),
  };
}

const measureFar = async ({ local }: Forwarder): Promise<Pick<Round, FarKey>> => ({
  farFirstByte: await firstByteMs(local(PORTS.echo), SAMPLES.far),
  farBurst: await burstMs(local(PORTS.echo), 30),
});

/** The built command beside kubectl. Each round starts both anew. */
export const suite: Suite = {
  reference: 'kubectl',
  async run(context) {
    const cluster = await openWeb();
    const far = { ...(await relayTo(context, cluster, LINK_MS)), remotes: [PORTS.echo] };
    const near = {
      kubeconfig: cluster.kubeconfig,
      remotes: [PORTS.echo, PORTS.source, PORTS.digest],
      // With it, Node reads those certificates before it runs any of the command.
      env: { NODE_EXTRA_CA_CERTS: undefined },
    };
    // A first run fills kubectl's discovery cache for that address, and Node's compile cache.
    for (const options of [far, near]) {
      for (const program of ['kubectl', 'fairlead'] as const) {
        await withForwarder({ ...options, program }, ({ local }) => ping(local(PORTS.echo)));
      }
    }
    const measure = (program: Program) => async (): Promise<Round> => ({
      ...(await withForwarder({ ...near, program }, measureNear)),
      ...(await withForwarder({ ...far, program }, measureFar)),
    });
    return compare(context.rounds, LINES, measure('fairlead'), measure('kubectl'));
  },
};
