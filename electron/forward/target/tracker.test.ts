import { expect, onTestFinished, test } from 'vitest';
import type { ForwardSpec, Target } from '../../../shared/forward';
import { Catalog } from '../../cluster/watch/catalog';
import { setUp, type World } from '../testing/fixture';
import { TIMING } from '../session/timing';
import type { PodBackend } from './backend';
import { Tracker } from './tracker';

function track(
  { clusters }: World,
  target: Target = { kind: 'service', name: 'web' },
  more: Partial<ForwardSpec> = {},
) {
  const spec = { context: 'test', namespace: 'default', target, ports: [{ remote: 80, local: 0 }], addresses: [] };
  const tracker = new Tracker(clusters.get('test'), { ...spec, ...more }, TIMING, () => {});
  onTestFinished(() => tracker.close());
  const pod = () => tracker.routing.destination?.backend as PodBackend | undefined;
  return { tracker, pod };
}

const watches = ({ demo }: World) => demo.requests.filter(({ url }) => url.includes('watch='));

test('offers the other Ready pods in turn, and moves to one that is preferred', async () => {
  const world = await setUp({ pods: ['web-0', 'web-1', 'leaving'] });
  const unready = await world.addPod('unready', { ready: false });
  world.demo.markTerminating('default', 'leaving');
  const { tracker, pod } = track(world);
  await expect.poll(() => pod()?.name).toBe('web-0');
  const tried = new Set([pod()?.uid ?? '']);
  const other = tracker.alternative(tried);
  const otherId = other?.backend.kind === 'pod' ? other.backend.uid : '';
  expect(other).toMatchObject({ backend: { name: 'web-1' }, ports: [{ onPod: 80 }] });
  expect(tracker.alternative(tried.add(otherId))).toBeUndefined();
  tracker.prefer(otherId);
  tracker.prefer(unready.metadata?.uid ?? '');
  expect(pod()?.name).toBe('web-1');
});

test('one target is read with one GET and one list of its own pods', async () => {
  const world = await setUp();
  track(world);
  await expect.poll(() => watches(world)).toHaveLength(2);
  expect(
    world.demo.requests.map(({ url }) => url.split('default/')[1]).filter((url) => !url?.includes('watch=')),
  ).toEqual(['services/web', 'pods?labelSelector=app%3Dweb&limit=500']);
});

test('100 targets in one namespace take one list and one watch of each kind', async () => {
  const world = await setUp({ pods: [] });
  const names = Array.from({ length: 100 }, (_, index) => `app-${index}`);
  for (const name of names) {
    const [metadata, selector] = [{ name, labels: { app: name } }, { app: name }];
    world.demo.store.put({ kind: 'Pod', metadata, status: { phase: 'Running' } });
    world.demo.store.put({ kind: 'Service', metadata, spec: { selector, ports: [{ port: 80 }] } });
  }
  const trackers = names.map((name) => track(world, { kind: 'service', name }));
  await expect.poll(() => trackers.map(({ pod }) => pod()?.name)).toEqual(names);
  await expect.poll(() => watches(world)).toHaveLength(2);
  expect(world.demo.requests).toHaveLength(4);
  const now = performance.now();
  for (const { tracker } of trackers) tracker.readSince(now);
  await expect.poll(() => watches(world)).toHaveLength(4);
  expect(world.demo.requests).toHaveLength(8);
});

test('a target that the catalog shows needs no request, and is followed when the catalog pauses', async () => {
  const world = await setUp();
  const catalog = new Catalog(world.clusters);
  onTestFinished(() => catalog.close());
  catalog.setScope({ context: 'test', namespace: 'default' });
  await expect.poll(() => watches(world)).toHaveLength(9);
  world.demo.requests.length = 0;
  const { pod } = track(world);
  await expect.poll(() => pod()?.name).toBe('web-0');
  expect(world.demo.requests).toEqual([]);
  catalog.setPaused(true);
  await world.addPod('web-1');
  await world.demo.removePod('default', 'web-0');
  await expect.poll(() => pod()?.name).toBe('web-1');
  expect(world.demo.requests).toEqual(watches(world));
});

test('a host is a backend that takes numbered ports, and costs no request', async () => {
  const world = await setUp();
  const target = { kind: 'host', name: 'db.example' } as const;
  const named = track(world, target, { ports: [{ remote: 'sql', local: 0 }] });
  await expect.poll(track(world, target).pod).toMatchObject({ kind: 'host', name: 'db.example' });
  expect(named.tracker.routing.status).toMatchObject({ phase: 'waiting', reason: { code: 'port-not-found' } });
  expect(world.demo.requests).toEqual([]);
});

test("through a relay the address is the pod's IP, and each port is found by its own protocol", async () => {
  const world = await setUp();
  world.putService({
    ports: [{ port: 53, protocol: 'UDP', targetPort: 1053 }, { port: 53, targetPort: 2053 }, { port: 80 }],
  });
  const udp = { remote: 53, local: 0, protocol: 'udp' } as const;
  const { tracker } = track(world, undefined, { ports: [udp, { remote: 53, local: 0 }] });
  await expect
    .poll(() => tracker.routing)
    .toMatchObject({
      destination: { backend: { namespace: 'default', ip: '10.244.0.2' }, ports: [{ onPod: 1053 }, { onPod: 2053 }] },
    });
  const wrong = track(world, undefined, { ports: [{ ...udp, remote: 80 }] });
  await expect.poll(() => wrong.tracker.routing.status).toMatchObject({ reason: { code: 'not-udp' } });
});
