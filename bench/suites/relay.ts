import { importRelayImage } from '../../cluster-tests/testing/relay-image';
import { PORTS } from '../../cluster-tests/testing/workload';
import { LINK_MS, openWeb, relayTo } from '../lib/cluster';
import { compare } from '../lib/comparison';
import { SAMPLES, transferSpeeds, withForwarder } from '../lib/forwarding';
import { download, firstByteMs, WARM_UP_MIB } from '../lib/traffic';
import type { Suite } from '../suite';

const LINES = [
  // A second round trip would make this 2.
  { key: 'farFirstByte', name: `First byte over a ${LINK_MS} ms link, ms`, target: { atMost: 1.25 } },
  { key: 'download', name: 'Download, MiB/s', target: { atLeast: 0.7 } },
  { key: 'upload', name: 'Upload, MiB/s', target: { atLeast: 0.7 } },
  { key: 'start', name: 'Start, with the image on the node, ms' },
] as const;

type Round = Record<(typeof LINES)[number]['key'], number>;

async function measureRound(near: string, far: string, flags: string[]): Promise<Round> {
  const options = { remotes: [PORTS.echo, PORTS.source, PORTS.digest], flags };
  const farFirstByte = await withForwarder({ ...options, kubeconfig: far }, ({ local }) =>
    firstByteMs(local(PORTS.echo), SAMPLES.far),
  );
  return withForwarder({ ...options, kubeconfig: near }, async ({ local, startMs }) => {
    await download(local(PORTS.source), WARM_UP_MIB);
    return { start: startMs, farFirstByte, ...(await transferSpeeds(local)) };
  });
}

/** The built command to one pod, through a relay and directly. */
export const suite: Suite = {
  reference: 'direct',
  async run(context) {
    const [cluster, image] = await Promise.all([openWeb(), importRelayImage()]);
    const far = await relayTo(context, cluster, LINK_MS);
    const measure = (flags: string[]) => () => measureRound(cluster.kubeconfig, far.kubeconfig, flags);
    return compare(context.rounds, LINES, measure(['--relay', `--relay-image=${image}`]), measure([]));
  },
};
