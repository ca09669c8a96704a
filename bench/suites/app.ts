import type { ElectronApplication } from '@playwright/test';
import { startForwarder } from '../../cluster-tests/testing/forwarder';
import { PORTS } from '../../cluster-tests/testing/workload';
import type { App } from '../../e2e/testing/app';
import { LINK_MS, openWeb, relayTo } from '../lib/cluster';
import { compare } from '../lib/comparison';
import { FLOORS, SAMPLES, transferSpeeds } from '../lib/forwarding';
import { launch } from '../lib/launch';
import { median, repeat } from '../lib/statistics';
import { download, firstByteMs, prepareUpload, WARM_UP_MIB } from '../lib/traffic';
import type { Figure, Suite, SuiteContext } from '../suite';

const TRANSFER_MIB = 512;

/** The local port that leads to a remote one. */
type Local = (remote: number) => number;

/** Samples the main process's event loop every millisecond. The delays include that millisecond. */
async function delayDuring(
  electron: ElectronApplication,
  transfer: () => Promise<void>,
): Promise<{ p99: number; max: number }> {
  const monitor = await electron.evaluateHandle(() => {
    const histogram = process.getBuiltinModule('node:perf_hooks').monitorEventLoopDelay({ resolution: 1 });
    histogram.enable();
    return histogram;
  });
  await transfer();
  return monitor.evaluate((histogram) => {
    histogram.disable();
    if (histogram.count === 0) throw new Error('The event loop was never sampled.');
    return { p99: histogram.percentile(99) / 1e6, max: histogram.max / 1e6 };
  });
}

async function measureLoopDelay(context: SuiteContext, app: App, local: Local): Promise<Figure[]> {
  const upload = prepareUpload(TRANSFER_MIB);
  async function measure(name: string, transfer: () => Promise<void>): Promise<Figure[]> {
    const rounds = await repeat(context.rounds, () => delayDuring(app.electron, transfer));
    return [
      { name: `${name}: loop delay at p99, ms`, value: median(rounds.map(({ p99 }) => p99)), target: { under: 20 } },
      { name: `${name}: longest loop delay, ms`, value: Math.max(...rounds.map(({ max }) => max)) },
    ];
  }
  return [
    ...(await measure('Download', () => download(local(PORTS.source), TRANSFER_MIB))),
    ...(await measure('Upload', () => upload(local(PORTS.digest)))),
  ];
}

/** Opens a window and clicks each port of the service. kubectl forwards the same ports beside it. */
async function forwardBoth(
  context: SuiteContext,
  kubeconfig: string,
  remotes: number[],
): Promise<{ app: App; ours: Local; theirs: Local }> {
  const app = await launch(context, kubeconfig);
  const ports = new Map<number, number>();
  for (const remote of remotes) ports.set(remote, await app.forward(`service web port ${remote}`));
  const kubectl = await startForwarder({ program: 'kubectl', kubeconfig, target: 'svc/web', remotes });
  context.defer(kubectl.stop);
  return { app, ours: (remote) => Number(ports.get(remote)), theirs: kubectl.local };
}

/** The real window, with the forwards' rows in view. The cluster and the client are in other processes. */
export const suite: Suite = {
  reference: 'kubectl',
  async run(context) {
    const cluster = await openWeb();
    const near = await forwardBoth(context, cluster.kubeconfig, [PORTS.echo, PORTS.source, PORTS.digest]);
    const far = await forwardBoth(context, (await relayTo(context, cluster, LINK_MS)).kubeconfig, [PORTS.echo]);
    const measure = (side: 'ours' | 'theirs') => async () => {
      await download(near[side](PORTS.source), WARM_UP_MIB);
      return {
        farFirstByte: await firstByteMs(far[side](PORTS.echo), SAMPLES.far),
        firstByte: await firstByteMs(near[side](PORTS.echo), SAMPLES.near),
        ...(await transferSpeeds(near[side])),
      };
    };
    return [
      ...(await compare(context.rounds, FLOORS, measure('ours'), measure('theirs'))),
      // Sampling slows the transfers, so it has its own.
      ...(await measureLoopDelay(context, near.app, near.ours)),
    ];
  },
};
