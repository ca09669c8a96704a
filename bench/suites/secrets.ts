import { z } from 'zod';
import { openRealCluster, type RealCluster } from '../../cluster-tests/testing/real-cluster';
import { tlsSecret } from '../../cluster-tests/testing/tls-pods';
import { createAuthority } from '../../electron/demo/network/pki';
import { listingCost } from '../lib/listing';
import { startProcess } from '../lib/processes';
import { median, repeat } from '../lib/statistics';
import type { Suite } from '../suite';

const SECRETS = 2000;
const WRITERS = 8;

const listing = listingCost.extend({ fitting: z.literal(SECRETS), firstMs: z.number() });

/** Each has its own key and leaf, then its issuer. `kubectl apply` repeats all that in an annotation. */
async function addSecrets(cluster: RealCluster): Promise<void> {
  const authority = await createAuthority('Benchmark CA');
  async function secretFor(name: string): Promise<object> {
    const { cert, key } = await authority.issue({ commonName: name, sans: [`${name}.example.com`] });
    return tlsSecret(name, { cert: cert + authority.cert, key });
  }
  const writers = Array.from({ length: WRITERS }, async (_, writer) => {
    const names = Array.from({ length: SECRETS / WRITERS }, (__, index) => `site-${writer}-${index}`);
    await cluster.apply(...(await Promise.all(names.map(secretFor))));
  });
  await Promise.all(writers);
}

/** Each round is a new process, so nothing is warm but the API server. */
export const suite: Suite = {
  async run(context) {
    const cluster = await openRealCluster();
    await addSecrets(cluster);
    const rounds = await repeat(context.rounds, async () => {
      const lister = startProcess(context, 'secret-lister', [cluster.kubeconfig, cluster.namespace]);
      const result = listing.parse(await lister.next());
      await lister.stop();
      return result;
    });
    const usual = (figure: keyof z.infer<typeof listing>): number => median(rounds.map((round) => round[figure]));
    return [
      { name: 'First rows, ms', value: usual('firstMs') },
      { name: '2,000 Secrets listed, ms', value: usual('allMs'), target: { atMost: 3000 } },
      { name: 'CPU time, ms', value: usual('cpuMs') },
      { name: 'Event-loop delay, p99, ms', value: usual('delayP99Ms'), target: { under: 20 } },
      { name: 'Event-loop delay, longest, ms', value: usual('delayMaxMs') },
    ];
  },
};
