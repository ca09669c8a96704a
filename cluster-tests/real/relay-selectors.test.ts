// What a relay's labels do to the PodDisruptionBudgets, Services and controllers of its namespace.
import { beforeAll, expect, test } from 'vitest';
import { echoOnce } from '../testing/clients';
import { realCluster } from '../testing/fixture';
import { deployment, service } from '../testing/manifests';
import type { RealCluster } from '../testing/real-cluster';
import { importRelayImage, RELAY_IMAGE } from '../testing/relay-image';
import {
  LEAST,
  mutatePods,
  namespace,
  noRelayIsLeft,
  openEngine,
  relayPod,
  relayTo,
  userWith,
} from '../testing/relays';
import { PORTS } from '../testing/workload';

const { cluster: target } = realCluster();
let ip: string;
beforeAll(async () => {
  [ip] = await Promise.all([target().ipOf('web-0'), importRelayImage()]);
});

const WEB = { app: 'web' };
const budget = (selector: object | undefined, rule: object = { maxUnavailable: 1 }) => ({
  apiVersion: 'policy/v1',
  kind: 'PodDisruptionBudget',
  metadata: { name: 'guard' },
  spec: { selector, ...rule },
});
const peers = (selector: object) =>
  service('peers', { selector, clusterIP: 'None', publishNotReadyAddresses: true, ports: [{ port: 80 }] });

const read = (cluster: RealCluster, what: string, path: string) =>
  cluster.kubectl('get', what, '-o', `jsonpath=${path}`);
const budgetStatus = (cluster: RealCluster) =>
  read(cluster, 'pdb/guard', '{.status.disruptionsAllowed} of {.status.expectedPods}');

/** Two replicas of web, under a budget that allows one disruption. */
async function guardedApp(selector: object) {
  const cluster = await namespace();
  await cluster.apply(deployment('web', 2), budget(selector));
  await expect.poll(() => budgetStatus(cluster)).toBe('1 of 2');
  return { cluster, pod: await read(cluster, 'pods', '{.items[0].metadata.name}') };
}

const refusedFor = (name: string) => ({
  status: { phase: 'waiting', reason: { code: 'relay-selected', message: expect.stringContaining(name) } },
});

test.each([
  ['its default labels', { matchLabels: WEB }, []],
  ['labels of its own', { matchLabels: WEB }, ['--relay-label=team=data']],
  [
    'a budget that leaves Jobs out',
    { matchExpressions: [{ key: 'job-name', operator: 'DoesNotExist' }] },
    ['--relay-label=app=web'],
  ],
])('an eviction succeeds while a relay runs, with %s', async (_, selector, flags) => {
  const { cluster, pod } = await guardedApp(selector);
  const { port } = await relayTo(ip, cluster, ...flags);
  expect(await budgetStatus(cluster)).toBe('1 of 2');
  await cluster.evict(pod);
  expect(await echoOnce(port, 'still here')).toBe('still here');
});

test("the app's labels are refused with the name of its budget, which stays as it was", async () => {
  const { cluster, pod } = await guardedApp({ matchLabels: WEB });
  const version = () => read(cluster, 'pdb/guard', '{.metadata.resourceVersion}');
  const before = await version();
  await expect(relayTo(ip, cluster, '--relay-label=app=web')).rejects.toThrow(
    /error: PodDisruptionBudget guard in namespace \S+ selects the relay's pod.*do not match "app=web"/,
  );
  expect(await version()).toBe(before);
  await cluster.evict(pod);
});

test.each([
  ['an empty selector', budget({}), 'PodDisruptionBudget guard'],
  ['a whole minAvailable', budget({}, { minAvailable: 1 }), 'PodDisruptionBudget guard'],
  [
    'NotIn',
    budget({ matchExpressions: [{ key: 'app', operator: 'NotIn', values: ['db'] }] }),
    'PodDisruptionBudget guard',
  ],
  ['publishNotReadyAddresses', peers({ 'sidecar.istio.io/inject': 'false' }), 'Service peers'],
])('the default labels create nothing beside %s, and the relay starts once that has gone', async (_, object, name) => {
  const cluster = await namespace();
  await cluster.apply(object);
  const { reaches } = (await openEngine(cluster, { image: RELAY_IMAGE })).start(`host/${ip}`, `:${PORTS.echo}`);
  await reaches(refusedFor(name));
  expect(await cluster.kubectl('get', 'jobs', '-o', 'name')).toBe('');
  await cluster.kubectl('delete', object.kind, object.metadata.name);
  await reaches({ status: { phase: 'active' } });
});

test('a budget or a Service that appears later ends the relay', async () => {
  const cluster = await namespace();
  await cluster.apply(deployment('web', 2));
  const { start } = await openEngine(cluster, { image: RELAY_IMAGE, labels: WEB });
  const { reaches, state } = start(`host/${ip}`, `:${PORTS.echo}`);
  await reaches({ status: { phase: 'active' } });

  await cluster.apply(budget({ matchLabels: WEB }));
  await reaches(refusedFor('PodDisruptionBudget guard'));
  await noRelayIsLeft(cluster);
  await expect.poll(() => budgetStatus(cluster)).toBe('1 of 2');
  await cluster.kubectl('delete', 'pdb', 'guard');
  await reaches({ status: { phase: 'active' } });
  expect(state().relay?.pod).toBe((await relayPod(cluster)).metadata.name);

  await cluster.apply(peers(WEB));
  await reaches(refusedFor('Service peers'));
  const endpoints = () => read(cluster, 'endpointslices', '{.items[*].endpoints[*].targetRef.name}');
  await expect.poll(endpoints).toMatch(/^web-\S+ web-\S+$/);
});

test('a label that admission adds counts too, and is remembered', async () => {
  const cluster = await namespace();
  await mutatePods(cluster, '/metadata/labels/app', '"web"');
  await cluster.apply(budget({ matchLabels: WEB }));
  const { reaches } = (await openEngine(cluster, { image: RELAY_IMAGE })).start(`host/${ip}`, `:${PORTS.echo}`);
  await reaches(refusedFor('PodDisruptionBudget guard'));
  await noRelayIsLeft(cluster);
  await cluster.apply(peers(WEB));
  await cluster.kubectl('delete', 'pdb', 'guard');
  await reaches(refusedFor('Service peers'));
  const created = await cluster.kubectl('get', 'events', '--field-selector=reason=SuccessfulCreate', '-o', 'name');
  expect(created.trim().split('\n')).toHaveLength(1);
});

test('an ordinary Service sends it nothing, no ReplicaSet adopts it, and a budget with no selector is no obstacle', async () => {
  const cluster = await namespace();
  const none = { ...deployment('web', 0), kind: 'ReplicaSet' };
  await cluster.apply(none, budget(undefined), service('web', { selector: WEB, ports: [{ port: 80 }] }));
  const { port } = await relayTo(ip, cluster, '--relay-label=app=web');
  const { metadata } = await relayPod(cluster);
  await expect.poll(() => read(cluster, 'endpointslices', '{.items[*].endpoints[*].conditions.ready}')).toBe('false');
  await cluster.kubectl('scale', 'replicaset/web', '--replicas=1');
  await expect.poll(() => read(cluster, 'replicaset/web', '{.status.readyReplicas}')).toBe('1');
  expect((await relayPod(cluster)).metadata).toMatchObject({ uid: metadata.uid, ownerReferences: [{ kind: 'Job' }] });
  expect(await echoOnce(port, 'still here')).toBe('still here');
});

test('a user who cannot list budgets is told so, and may give it no labels', async () => {
  const cluster = await namespace();
  const services = { apiGroups: [''], resources: ['services'], verbs: ['list'] };
  const user = await userWith(cluster, [...LEAST, services]);
  const unchecked =
    'Whether a PodDisruptionBudget selects it is not checked, since you cannot list poddisruptionbudgets';
  await expect(relayTo(ip, user, '--relay-label=app=web')).rejects.toThrow(`cannot start. ${unchecked}`);
  expect(await cluster.kubectl('get', 'jobs', '-o', 'name')).toBe('');
  expect((await relayTo(ip, user)).stderr()).toContain(unchecked);

  const budgets = { apiGroups: ['policy'], resources: ['poddisruptionbudgets'], verbs: ['list'] };
  const { stderr } = await relayTo(ip, await userWith(cluster, [...LEAST, services, budgets]), '--relay-label=app=web');
  expect(stderr()).not.toContain('not checked');
  await cluster.apply(budget({ matchLabels: WEB }));
  await expect.poll(stderr).toContain('PodDisruptionBudget guard');
});
