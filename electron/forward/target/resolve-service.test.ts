import { describe, expect, onTestFinished, test } from 'vitest';
import { endpointsManifest, sliceManifest, type EndpointOptions } from '../../demo/objects/endpoint-manifests';
import { TIMING } from '../session/timing';
import { setUp } from '../testing/fixture';
import type { TargetSpec } from './resolution';
import { Tracker } from './tracker';

const OUTSIDE = '192.0.2.7';

const found = (backend: object, port: object = {}) => ({ destination: { backend, ports: [port] } });
const reason = (code: string, words = '') => ({
  status: { reason: { code, message: expect.stringContaining(words) } },
});

/** The service `db` has no selector, and its port 5432 is 6432 on its endpoints. */
async function setUpServices() {
  const world = await setUp({ pods: [] });
  const { store } = world.demo;
  const putService = (name: string, spec: object, namespace = 'default') =>
    store.put({ kind: 'Service', metadata: { name, namespace }, spec });
  const alias = (name: string, externalName: string, ports?: object[]) =>
    putService(name, { type: 'ExternalName', externalName, ports });
  const options = (endpoints: EndpointOptions[], service = 'db') => ({
    service,
    namespace: 'default',
    ports: [{ name: 'sql', port: 6432 }],
    endpoints,
  });
  const point = (...endpoints: EndpointOptions[]) => store.put(sliceManifest(options(endpoints)));
  async function addPod(name: string, more: Parameters<typeof world.addPod>[1] = {}) {
    const { metadata, status } = await world.addPod(name, more);
    return { ip: status?.podIP ?? '', pod: { name, namespace: metadata?.namespace, uid: metadata?.uid } };
  }
  function track(name = 'db', remote: number | string = 5432, more: Partial<TargetSpec> = {}) {
    const target = { kind: 'service', name } as const;
    const spec = { namespace: 'default', target, ports: [{ remote }] };
    const said: string[] = [];
    const tracker: Tracker = new Tracker(
      world.clusters.get('test'),
      { ...spec, ...more },
      { ...TIMING, pollMs: 50 },
      () => {
        if (tracker.routing.status) said.push(tracker.routing.status.reason.message);
      },
    );
    onTestFinished(() => tracker.close());
    return { tracker, said, routing: () => tracker.routing };
  }
  const urls = (part: string) => world.demo.requests.map(({ url }) => url).filter((url) => url.includes(part));
  putService('db', { ports: [{ name: 'sql', port: 5432, targetPort: 1 }] });
  return { ...world, store, putService, alias, options, point, addPod, track, urls };
}

describe('a service with no selector', () => {
  test('honours the conditions of its endpoints, and not those of the pods', async () => {
    const { addPod, track, store, options } = await setUpServices();
    const slice = sliceManifest(options([await addPod('a', { ready: false }), await addPod('b')]));
    const set = (...all: object[]) =>
      store.put({ ...slice, endpoints: slice.endpoints?.map((each, index) => ({ ...each, conditions: all[index] })) });
    const draining = { ready: false, serving: true, terminating: true };
    const { routing } = track();
    set({}, { ready: false });
    await expect.poll(routing).toMatchObject(found({ name: 'a' }, { onPod: 6432, named: 5432 }));
    set(draining, { ready: true });
    await expect.poll(routing).toMatchObject(found({ name: 'b' }));
    set(draining, { ready: false });
    await expect.poll(routing).toMatchObject(found({ name: 'a', terminating: true }));
    set({ ...draining, serving: false }, { ready: false });
    await expect.poll(routing).toMatchObject(reason('no-pod', 'no ready endpoints'));
    store.put({ ...slice, endpoints: null, ports: null });
    await expect.poll(routing).toMatchObject(reason('no-pod', 'no selector and no endpoints'));
  });

  test('does not take a new pod for the one of that name that the endpoints mean', async () => {
    const { addPod, track, point } = await setUpServices();
    point(await addPod('db-0'));
    const { routing } = track();
    await expect.poll(routing).toMatchObject(found({ name: 'db-0' }));
    const again = await addPod('db-0');
    await expect.poll(routing).toMatchObject(reason('no-pod', 'db-0 that is gone'));
    point(again);
    await expect.poll(routing).toMatchObject(found({ uid: again.pod.uid }));
  });

  test('reads three pods of many, and stays with the one in use', async () => {
    const { addPod, track, point, urls } = await setUpServices();
    const all = await Promise.all(Array.from({ length: 20 }, (_, index) => addPod(`db-${index}`)));
    point(...all.slice(7, 8));
    const { tracker, routing } = track();
    await expect.poll(routing).toMatchObject(found({ name: 'db-7' }));
    point(...all);
    await expect.poll(() => urls('pods?fieldSelector=metadata.name')).toHaveLength(3);
    expect(tracker.alternative(new Set([all[7]?.pod.uid ?? '']))).toBeDefined();
    await expect.poll(routing).toMatchObject(found({ name: 'db-7' }));
    expect(urls('/pods?').filter((url) => !url.includes('fieldSelector'))).toEqual([]);
  });

  test("finds a pod by its IP in another namespace, but not an ended one, nor a node's by chance", async () => {
    const { addPod, track, point, store } = await setUpServices();
    const { ip } = await addPod('far', { namespace: 'other' });
    store.put({ kind: 'Pod', metadata: { name: 'done' }, status: { phase: 'Succeeded', podIP: ip } });
    const onNode = (name: string, containerPort: number) =>
      store.put({
        kind: 'Pod',
        metadata: { name },
        spec: { hostNetwork: true, containers: [{ ports: [{ containerPort }] }] },
        status: { phase: 'Running', podIP: OUTSIDE },
      });
    onNode('agent', 9100);
    point({ ip });
    const { routing } = track();
    await expect.poll(routing).toMatchObject(found({ name: 'far', namespace: 'other' }));
    point({ ip: OUTSIDE });
    await expect.poll(routing).toMatchObject(reason('outside-cluster', OUTSIDE));
    onNode('pooler', 6432);
    await expect.poll(routing).toMatchObject(found({ name: 'pooler' }));
  });

  test('gives a relay an address outside, and reads no pod for it', async () => {
    const { track, point, urls } = await setUpServices();
    point({ ip: OUTSIDE });
    await expect
      .poll(track('db', 'sql', { relay: true }).routing)
      .toMatchObject(found({ kind: 'host', name: OUTSIDE }, { onPod: 6432, named: 5432 }));
    expect(urls('/pods')).toEqual([]);
  });

  test('gives a UDP port the number that the endpoints have for it', async () => {
    const { track, putService, store, options } = await setUpServices();
    const both = (tcp: number, udp: number) => [
      { name: 'tcp', port: tcp },
      { name: 'udp', port: udp, protocol: 'UDP' as const },
    ];
    putService('db', { ports: both(53, 53) });
    store.put(sliceManifest({ ...options([{ ip: OUTSIDE }]), ports: both(1053, 2053) }));
    const { routing } = track('db', 53, { ports: [{ remote: 53, protocol: 'udp' }] });
    await expect.poll(routing).toMatchObject(found({ kind: 'host', name: OUTSIDE }, { onPod: 2053, named: 53 }));
  });

  test.each([{ name: '..' }, { name: 'a', namespace: '..' }])('goes by the IP where a targetRef is %j', async (pod) => {
    const { addPod, track, point } = await setUpServices();
    point({ ip: (await addPod('a')).ip, pod });
    await expect.poll(track().routing).toMatchObject(found({ name: 'a', namespace: 'default' }));
  });

  test('says when the endpoints name the port otherwise', async () => {
    const { addPod, track, store, options } = await setUpServices();
    store.put(sliceManifest({ ...options([await addPod('a')]), ports: [{ port: 5432 }] }));
    await expect.poll(track().routing).toMatchObject(reason('port-not-found', 'no port named sql'));
  });

  test('with neither permission names the slices, and goes on when Endpoints are granted', async () => {
    const { addPod, track, store, options, demo } = await setUpServices();
    store.put(endpointsManifest(options([{ ...(await addPod('a')), ready: false }, await addPod('b')])));
    demo.rules.deny = ['endpointslices', 'endpoints'].map((resource) => ({ verb: '*', resource }));
    const { routing, said } = track();
    await expect.poll(routing).toMatchObject(reason('forbidden'));
    // The command line ends with the first reason.
    expect(said[0]).toContain('on endpointslices');
    demo.rules.deny.pop();
    await expect.poll(routing).toMatchObject(found({ name: 'b' }));
  });
});

describe('an ExternalName', () => {
  test('is followed through a chain into another namespace, by a name that only the first declares', async () => {
    const { addPod, alias, putService, track } = await setUpServices();
    await addPod('far', { namespace: 'shop' });
    putService('site', { selector: { app: 'web' }, ports: [{ port: 443, targetPort: 'http' }] }, 'shop');
    alias('first', 'Second.default.SVC.', [{ name: 'tls', port: 443, targetPort: 1 }]);
    alias('second', 'site.shop.svc.corp.example');
    await expect
      .poll(track('first', 'tls').routing)
      .toMatchObject(found({ name: 'far', namespace: 'shop' }, { onPod: 80, named: 443 }));
  });

  test("leads to one endpoint of a headless service, on any of the pod's ports", async () => {
    const { addPod, alias, putService, point, track } = await setUpServices();
    putService('db', { clusterIP: 'None' });
    point({ ...(await addPod('a')), hostname: 'one' }, { ...(await addPod('b')), hostname: 'two' });
    alias('second', 'two.db.default.svc');
    await expect.poll(track('second', 9000).routing).toMatchObject(found({ name: 'b' }, { onPod: 9000 }));
    await expect.poll(track('second', 'sql').routing).toMatchObject(found({ name: 'b' }, { onPod: 6432 }));
  });

  test.each([
    ['db.example', 'outside-cluster', 'leads to db.example, which is outside the cluster. A forward through a relay'],
    ['api.eu.svc.example', 'outside-cluster', 'api.eu.svc.example'],
    ['none.default.svc.cluster.local', 'not-found', 'no service none in namespace default'],
    ['a.web.default.svc', 'not-found', 'no headless service web'],
    ['back.default.svc', 'service-loop', 'loop: default/alias, default/back, default/alias'],
    ['hop-0.default.svc', 'service-loop', 'more than 8'],
  ])('to %s says %s', async (host, code, words) => {
    const { alias, track } = await setUpServices();
    for (let hop = 0; hop < 9; hop++) alias(`hop-${hop}`, `hop-${hop + 1}.default.svc`);
    alias('back', 'alias.default.svc');
    alias('alias', host);
    await expect.poll(track('alias').routing).toMatchObject(reason(code, words));
  });

  test('gives a relay its host', async () => {
    const { alias, track } = await setUpServices();
    alias('alias', 'db.example.', [{ name: 'sql', port: 5432 }]);
    await expect
      .poll(track('alias', 'sql', { relay: true }).routing)
      .toMatchObject(found({ kind: 'host', name: 'db.example' }, { onPod: 5432 }));
  });
});

test('withinNamespaces keeps every way out of a namespace shut, and reads nothing beyond it', async () => {
  const { addPod, alias, point, track, urls } = await setUpServices();
  const far = await addPod('far', { namespace: 'secret' });
  const shut = { withinNamespaces: ['default'] };
  alias('alias', 'db.secret.svc');
  alias('host', 'db.example');
  await expect.poll(track('alias', 80, shut).routing).toMatchObject(reason('not-allowed', 'namespace secret'));
  await expect.poll(track('host', 80, { ...shut, relay: true }).routing).toMatchObject(reason('not-allowed'));
  await expect.poll(track('db', 80, { ...shut, namespace: 'secret' }).routing).toMatchObject(reason('not-allowed'));
  point(far);
  const { routing } = track('db', 5432, shut);
  await expect.poll(routing).toMatchObject(reason('not-allowed', 'namespace secret'));
  point({ ip: far.ip });
  await expect.poll(routing).toMatchObject(reason('outside-cluster'));
  expect(urls('/')).toEqual(urls('/namespaces/default/'));
  await expect
    .poll(track('db', 5432, { withinNamespaces: ['default', 'secret'] }).routing)
    .toMatchObject(found({ name: 'far' }));
});
