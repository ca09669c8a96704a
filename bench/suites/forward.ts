import { times } from '../../cluster-tests/testing/clients';
import { kubeconfigVia, PORTS } from '../../cluster-tests/testing/cluster';
import { startForwarder, type Program } from '../../cluster-tests/testing/forwarder';
import { startRelay } from '../../electron/forward/testing/relay';
import { cpuSeconds, peakRssMiB } from '../lib/proc';
import { startClusterProcess } from '../lib/processes';
import { median, repeat, timed } from '../lib/statistics';
import { download, ping, prepareUpload } from '../lib/traffic';
import type { Suite, Target } from '../suite';

const WARM_UP_MIB = 16;
const TRANSFER_MIB = 256;
const LINK_MS = 40;

const FIGURES = [
  ['farFirstByte', `First byte over a ${LINK_MS} ms link, ms`, { atMost: 0.4 }],
  ['firstByte', 'First byte on loopback, ms', { atMost: 0.8 }],
  ['burst', '300 connections at once, ms', { atMost: 0.7 }],
  ['download', 'Download, MiB/s', { atLeast: 1 }],
  ['upload', 'Upload, MiB/s', { atLeast: 1 }],
  ['cpu', 'CPU per GiB, s', { atMost: 1.5 }],
  ['memory', 'Peak memory (RSS), MiB', { atMost: 2 }],
  ['start', 'Start, ms', { atMost: 3 }],
] as const satisfies [key: string, name: string, target: Target][];

type Round = Record<(typeof FIGURES)[number][0], number>;

const firstByteMs = async (port: number, count: number): Promise<number> =>
  median(await repeat(count, () => timed(() => ping(port))));

const speedOf = async (transfer: () => Promise<void>): Promise<number> =>
  (TRANSFER_MIB * 1000) / (await timed(transfer));

async function measureNear(program: Program, kubeconfig: string): Promise<Omit<Round, 'farFirstByte'>> {
  const upload = prepareUpload(TRANSFER_MIB);
  const remotes = [PORTS.echo, PORTS.source, PORTS.digest];
  const { local, pid, startMs, stop } = await startForwarder(program, kubeconfig, 'pod/web-0', remotes);
  try {
    await download(local(PORTS.source), WARM_UP_MIB);
    const firstByte = await firstByteMs(local(PORTS.echo), 50);
    const cpuBefore = cpuSeconds(pid);
    return {
      start: startMs,
      firstByte,
      download: await speedOf(() => download(local(PORTS.source), TRANSFER_MIB)),
      upload: await speedOf(() => upload(local(PORTS.digest))),
      cpu: (cpuSeconds(pid) - cpuBefore) / ((2 * TRANSFER_MIB) / 1024),
      burst: await timed(() => times(300, () => ping(local(PORTS.echo)))),
      memory: peakRssMiB(pid),
    };
  } finally {
    await stop();
  }
}

async function measureFar(program: Program, kubeconfig: string): Promise<number> {
  const { local, stop } = await startForwarder(program, kubeconfig, 'pod/web-0', [PORTS.echo]);
  return firstByteMs(local(PORTS.echo), 9).finally(stop);
}

/** The built command beside kubectl. Each round starts both anew, and they take turns to go first. */
export const suite: Suite = {
  reference: 'kubectl',
  async run(context) {
    const cluster = await startClusterProcess(context);
    const relay = await startRelay(cluster.port, { delayMs: LINK_MS });
    context.defer(() => relay.close());
    const farKubeconfig = await kubeconfigVia(cluster, relay.port);

    const rounds: Record<Program, Round[]> = { fairlead: [], kubectl: [] };
    const order: Program[] = ['kubectl', 'fairlead'];
    for (let round = 0; round < context.rounds; round++) {
      for (const program of round % 2 === 0 ? order : order.toReversed()) {
        const near = await measureNear(program, cluster.kubeconfigPath);
        rounds[program].push({ ...near, farFirstByte: await measureFar(program, farKubeconfig) });
      }
    }
    return FIGURES.map(([key, name, target]) => ({
      name,
      value: median(rounds.fairlead.map((round) => round[key])),
      reference: median(rounds.kubectl.map((round) => round[key])),
      target,
    }));
  },
};
