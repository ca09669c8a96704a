import { z } from 'zod';
import { openRealCluster, type RealCluster } from '../../cluster-tests/testing/real-cluster';
import { tlsSecret } from '../../cluster-tests/testing/tls-pods';
import { createAuthority } from '../../electron/demo/network/pki';
import { listingCost } from '../lib/listing';
import { startProcess } from '../lib/processes';
import { median, repeat } from '../lib/statistics';
import type { Suite, SuiteContext } from '../suite';

const COUNT = 2000;
const BATCH = 250;

/** A rotation that is half done. Each ConfigMap has settings, and a bundle that differs from every other's. */
async function fill(count: number): Promise<RealCluster> {
  const cluster = await openRealCluster();
  const [old, next] = [await createAuthority('Benchmark CA'), await createAuthority('Benchmark CA')];
  async function objectsFor(index: number): Promise<object[]> {
    const [name, authority] = [`site-${index}`, index % 2 === 0 ? old : next];
    const secret = tlsSecret(name, await authority.issue({ commonName: name, sans: [`${name}.example.com`] }));
    const bundle = `# For ${name}\n${old.cert}${index % 10 === 0 ? '' : next.cert}`;
    const data = { 'ca.crt': bundle, 'app.yaml': `name: ${name}\n`.repeat(50) };
    return [
      { ...secret, data: { ...secret.data, 'ca.crt': btoa(authority.cert) } },
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data },
    ];
  }
  const batches = Array.from({ length: count / BATCH }, async (_, batch) => {
    const objects = await Promise.all(Array.from({ length: BATCH }, (__, index) => objectsFor(batch * BATCH + index)));
    await cluster.apply(...objects.flat());
  });
  await Promise.all(batches);
  return cluster;
}

async function measure(
  context: SuiteContext,
  program: string,
  { kubeconfig, namespace }: RealCluster,
): Promise<unknown> {
  const lister = startProcess(context, program, [kubeconfig, namespace]);
  const result = await lister.next();
  await lister.stop();
  return result;
}

/** Each listing is a new process, so nothing is warm but the API server. */
export const suite: Suite = {
  reference: 'The list of Secrets',
  async run(context) {
    const [usual, double] = [await fill(COUNT), await fill(2 * COUNT)];
    const judged = (count: number): typeof listingCost =>
      listingCost.extend({ signed: z.literal(count), problems: z.literal(1) });
    const rounds = await repeat(context.rounds, async () => ({
      list: listingCost.parse(await measure(context, 'secret-lister', usual)),
      trust: judged(COUNT).parse(await measure(context, 'trust-lister', usual)),
      twice: judged(2 * COUNT).parse(await measure(context, 'trust-lister', double)),
    }));
    const of = (read: (round: (typeof rounds)[number]) => number): number => median(rounds.map(read));
    return [
      {
        name: 'Trust on 2,000 Secrets and 2,000 ConfigMaps, ms',
        value: of(({ trust }) => trust.allMs),
        reference: of(({ list }) => list.allMs),
        target: { atMost: 2 },
      },
      {
        name: 'Twice as many, as a ratio to that',
        value: of(({ trust, twice }) => twice.allMs / trust.allMs),
        target: { atMost: 2.4 },
      },
      { name: 'Event-loop delay, p99, ms', value: of(({ trust }) => trust.delayP99Ms), target: { under: 20 } },
      { name: 'Event-loop delay, longest, ms', value: of(({ trust }) => trust.delayMaxMs) },
    ];
  },
};
