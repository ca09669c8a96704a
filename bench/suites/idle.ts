import { setTimeout as delay } from 'node:timers/promises';
import { service } from '../../cluster-tests/testing/manifests';
import { serviceSpec } from '../../cluster-tests/testing/test-cluster';
import { PORTS } from '../../cluster-tests/testing/workload';
import { openWeb, relayTo, REST_MS } from '../lib/cluster';
import { startEngine } from '../lib/processes';
import type { Figure, Suite, SuiteContext } from '../suite';

const FORWARDS = 100;

async function idleConnections(context: SuiteContext): Promise<Figure[]> {
  const cluster = await openWeb();
  const names = Array.from({ length: FORWARDS }, (_, index) => `web-${index}`);
  // Each has a selector of its own, though all lead to one pod.
  await cluster.kubectl('label', 'pod/web-0', ...names.map((name) => `${name}=yes`));
  await cluster.apply(...names.map((name) => service(name, { ...serviceSpec(name), selector: { [name]: 'yes' } })));
  const figures: Figure[] = [];
  for (const [what, targets] of [
    ['one service', names.map(() => 'svc/web')],
    [`${FORWARDS} services`, names.map((name) => `svc/${name}`)],
  ] as const) {
    const { relay, kubeconfig } = await relayTo(context, cluster);
    const engine = await startEngine(context, kubeconfig, PORTS.echo, targets);
    await delay(REST_MS);
    const name = `Connections for ${FORWARDS} idle forwards to ${what}`;
    figures.push({ name, value: relay.connections, target: { atMost: 110 } });
    await engine.stop();
  }
  return figures;
}

/** What idle forwards cost the API server. These are counts rather than timings, so each is taken once. */
export const suite: Suite = { run: idleConnections };
