import { createHash } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { deployment, service } from '../../cluster-tests/testing/manifests';
import { openRealCluster } from '../../cluster-tests/testing/real-cluster';
import { serviceSpec } from '../../cluster-tests/testing/test-cluster';
import { until } from '../../cluster-tests/testing/until';
import { PORTS } from '../../cluster-tests/testing/workload';
import { relayTo, REST_MS } from '../lib/cluster';
import { launch } from '../lib/launch';
import { startEngine } from '../lib/processes';
import type { Figure, Suite, SuiteContext } from '../suite';

const APPS = 250;
const REPLICAS = 20;
const MB = 1e6;

const digest = (text: string): string => createHash('sha256').update(text).digest('hex');

/** As a Helm chart makes them: about 7 KB a pod. No scheduler has that name, so the pods stay Pending. */
function pendingApp(name: string): object {
  const app = deployment(name, REPLICAS);
  const { metadata, spec } = app.spec.template;
  const env = Array.from({ length: 24 }, (_, index) => ({
    name: `SETTING_${index}`,
    value: `https://${digest(name + index).slice(0, 8)}.svc.example`,
  }));
  const resources = { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '256Mi' } };
  const template = {
    metadata: { ...metadata, annotations: { 'checksum/config': digest(name) } },
    spec: { ...spec, schedulerName: 'none', containers: spec.containers.map((each) => ({ ...each, env, resources })) },
  };
  return { ...app, spec: { ...app.spec, template } };
}

async function bytes(context: SuiteContext): Promise<Figure[]> {
  const cluster = await openRealCluster();
  const names = Array.from({ length: APPS }, (_, index) => `app-${index}`);
  await cluster.apply(...names.flatMap((name) => [pendingApp(name), service(name, serviceSpec(name))]));
  await Promise.all([cluster.addPod('web-0', 'web'), cluster.addService('web')]);
  for (const name of names) {
    const wait = ['wait', `--for=jsonpath={.status.replicas}=${REPLICAS}`, '--timeout=10m'];
    await cluster.kubectl(...wait, `deploy/${name}`);
  }
  const raw = await cluster.kubectl('get', `--raw=/api/v1/namespaces/${cluster.namespace}/pods`);

  const { relay, kubeconfig } = await relayTo(context, cluster);
  async function megabytesFor(task: () => Promise<unknown>): Promise<number> {
    const before = relay.bytesDown;
    await task();
    return (relay.bytesDown - before) / MB;
  }
  const list = (): Promise<string> => cluster.kubectl(`--kubeconfig=${kubeconfig}`, 'get', 'pods,svc');
  // The first run fills kubectl's discovery cache.
  await list();
  const reference = await megabytesFor(list);
  const one = await megabytesFor(async () => (await startEngine(context, kubeconfig, PORTS.echo, ['svc/web'])).stop());
  const value = await megabytesFor(async () => {
    const app = await launch(context, kubeconfig);
    // The last pod by name is the last to arrive.
    await app.search.fill('web-0');
    await until('the last pod to show', () => app.port(`pod web-0 port ${PORTS.echo}`).isVisible());
    await delay(REST_MS);
  });
  return [
    { name: 'The pods as plain JSON, MB', value: raw.length / MB },
    { name: `Showing ${APPS * REPLICAS} pods and ${APPS} services, MB`, value, reference, target: { atMost: 5 } },
    { name: 'One forward in that namespace, MB', value: one },
  ];
}

/** What Fairlead downloads from the API server. These are counts rather than timings, so each is taken once. */
export const suite: Suite = { reference: 'kubectl', run: bytes };
