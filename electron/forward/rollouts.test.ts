import { describe, expect, test } from 'vitest';
import { ask, connect } from './testing/client';
import { recorder, setUp, tellName, type World } from './testing/fixture';

const active = { phase: 'active' } as const;

test('new connections leave a terminating pod, while open ones drain', async () => {
  const { demo, open, addPod, runtime } = await setUp();
  const { port, reaches } = await open('svc/web');
  const old = connect(port, '?');
  await expect.poll(old.text).toBe('web-0');
  const oldSessions = [...runtime.sessions];
  await addPod('web-1');
  demo.markTerminating('default', 'web-0');
  await reaches({ pod: 'web-1' });
  expect(await ask(port)).toBe('web-1');
  old.socket.write('?');
  await expect.poll(old.text).toBe('web-0web-0');
  old.socket.resetAndDestroy();
  await expect.poll(() => oldSessions.filter((session) => !session.destroyed).length).toBe(0);
});

test('a pod that stops being Ready is left, and not gone back to', async () => {
  const { demo, open, putService } = await setUp({ pods: ['web-0', 'web-1'] });
  const { port, reaches } = await open('svc/web');
  demo.setReady('default', 'web-0', false);
  await reaches({ pod: 'web-1' });
  demo.setReady('default', 'web-0', true);
  putService({ ports: [{ port: 80, targetPort: 7 }] });
  await reaches({ pod: 'web-1', ports: [{ podPort: 7 }] });
  expect(await ask(port, 'echo')).toBe('echo');
});

test('a connection waits for a pod recreated under its name, where a named port has moved', async () => {
  const { demo, open, addPod } = await setUp();
  const { port, reaches } = await open('web-0', [':http']);
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting' }, pod: undefined, transport: undefined });
  const answer = ask(port);
  await reaches({ connections: 1 });
  await addPod('web-0', { ports: [{ name: 'http', port: 9090, serve: (socket) => socket.end('second') }] });
  expect(await answer).toBe('second');
  await reaches({ status: active, ports: [{ local: port, podPort: 9090 }], lastError: undefined });
});

test('follows a changed selector', async () => {
  const { open, addPod, putService } = await setUp();
  await addPod('green', { labels: { app: 'green' } });
  const { port, reaches } = await open('svc/web');
  putService({ selector: { app: 'green' } });
  await reaches({ pod: 'green' });
  expect(await ask(port)).toBe('green');
});

test('holds out for a Ready replacement', async () => {
  const { demo, open, addPod } = await setUp();
  const { port, reaches } = await open('svc/web');
  await addPod('web-1', { ready: false });
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting', reason: { message: expect.stringContaining('web-1') } } });
  const answer = ask(port);
  demo.setReady('default', 'web-1', true);
  expect(await answer).toBe('web-1');
});

test('takes a replacement that never gets Ready in the end', async () => {
  const { demo, open, addPod } = await setUp({ timing: { readyWaitMs: 100 } });
  const { port, reaches } = await open('svc/web');
  await addPod('web-1', { ready: false });
  await demo.removePod('default', 'web-0');
  await reaches({ status: active, pod: 'web-1' });
  expect(await ask(port)).toBe('web-1');
});

test('a connection gives up when no pod comes, and the port stays bound', async () => {
  const { start, addPod } = await setUp({ pods: [], timing: { connectionWaitMs: 200 } });
  const { bound, reaches } = start('svc/web');
  await reaches({ status: { phase: 'waiting' } });
  const port = await bound();
  expect(await ask(port)).toBe('ECONNRESET');
  await reaches({ connections: 0, lastError: { code: 'no-pod', message: expect.stringContaining('gave up waiting') } });
  await addPod('web-0');
  await reaches({ status: active });
  expect(await ask(port)).toBe('web-0');
});

test.each([1, 2])('bytes that %i terminating pods refuse go once to the next, with no flapping', async (count) => {
  const { demo, open, addPod } = await setUp({ pods: [] });
  for (let index = 0; index < count; index++) {
    await addPod(`old-${index}`, { ports: [{ port: 80 }] });
    demo.markTerminating('default', `old-${index}`);
  }
  const { port, reaches } = await open('svc/web');
  connect(port, 'order');
  await reaches({ status: { phase: 'waiting' }, connections: 1 });
  const { seen, serve } = recorder();
  await addPod('new', { ports: [{ port: 80, serve }] });
  await expect.poll(() => seen).toEqual(['order']);
});

test('a pod that is gone before the cluster says so costs no connection', async () => {
  const { demo, open, addPod, runtime } = await setUp({ pods: [] });
  const old = await addPod('web-0');
  const { port, reaches } = await open('svc/web');
  await runtime.stopPod(old.metadata?.uid ?? '');
  const answer = ask(port);
  await reaches({ status: { phase: 'reconnecting' } });
  await addPod('web-1');
  await demo.removePod('default', 'web-0');
  expect(await answer).toBe('web-1');
});

test('bytes that a dying pod has read go to no other', async () => {
  const { demo, open, addPod } = await setUp({ pods: [] });
  const { seen, serve } = recorder();
  let crash = () => {};
  const crashing = {
    port: 80,
    serve: (socket: Parameters<typeof serve>[0]) => {
      serve(socket);
      crash = () => void socket.resetAndDestroy();
    },
  };
  await addPod('web-0', { ports: [crashing] });
  const { port, reaches } = await open('svc/web');
  const client = connect(port, 'pay');
  await expect.poll(() => seen).toEqual(['pay']);
  await addPod('web-1', { ports: [{ port: 80, serve }] });
  demo.markTerminating('default', 'web-0');
  await reaches({ pod: 'web-1' });
  crash();
  expect(await client.closed).toBe('ECONNRESET');
  expect(seen).toEqual(['pay']);
});

test('keeps following after its watches are dropped and their history is gone', async () => {
  const { demo, open, addPod } = await setUp();
  demo.rules.maxPageSize = 1;
  const { port, reaches } = await open('svc/web');
  demo.dropWatches();
  await Promise.all([addPod('web-1', { ready: false }), addPod('web-2')]);
  demo.markTerminating('default', 'web-0');
  demo.store.compact();
  await reaches({ pod: 'web-2' });
  expect(await ask(port)).toBe('web-2');
});

test.each([
  ['svc/web', ['watch *', 'list services']],
  ['web-0', ['watch *', 'list *']],
])("polls for %s with only kubectl's permissions", async (target, denied) => {
  const { demo, open, addPod } = await setUp();
  demo.rules.deny = denied.map((rule) => rule.split(' ')).map(([verb = '', resource = '']) => ({ verb, resource }));
  const { port, reaches } = await open(target);
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting' } });
  await addPod('web-0', { ports: [{ port: 80, serve: (socket) => tellName(socket, 'second') }] });
  expect(await ask(port)).toBe('second');
});

describe("a Deployment's rollout", () => {
  const revision = (hash: string, deployment = 'web') => ({
    labels: { app: 'web', 'pod-template-hash': hash },
    owner: { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: `${deployment}-${hash}`, uid: hash, controller: true },
  });
  const dialled = ({ dials }: World) => new Set(dials().map(({ url }) => url.split('/').at(-2)));

  async function onOldRevision() {
    const world = await setUp({ pods: [] });
    await world.addPod('old', revision('a'));
    return { ...world, ...(await world.open('svc/web')) };
  }

  /** Once the forward shows a later change to the pods, it has seen the earlier ones. */
  async function catchUp(world: Awaited<ReturnType<typeof onOldRevision>>) {
    await world.addPod('marker', { ...revision('z'), ready: false });
    await expect.poll(() => dialled(world)).toContain('marker');
  }

  test('is followed as the new pod gets Ready, on a session that is open by then', async () => {
    const world = await onOldRevision();
    const { demo, addPod, runtime, port, reaches } = world;
    await addPod('new', { ...revision('b'), ready: false });
    await expect.poll(() => runtime.sessions.size).toBe(2);
    const held = connect(port, '?');
    await expect.poll(held.text).toBe('old');

    demo.rules.deny = [{ verb: '*', resource: 'pods/portforward' }];
    demo.setReady('default', 'new', true);
    await reaches({ status: active, pod: 'new' });
    expect(await ask(port)).toBe('new');
    held.socket.write('?');
    await expect.poll(held.text).toBe('oldold');
  });

  test('keeps the old pod until a session to the new one is up', async () => {
    const world = await onOldRevision();
    const { demo, addPod, port, state, reaches } = world;
    demo.rules.deny = [{ verb: '*', resource: 'pods/portforward' }];
    const watches = () => demo.requests.filter(({ url }) => url.includes('watch=')).length;
    await expect.poll(watches).toBe(2);
    await addPod('new', revision('b'));
    // Each try asks for both transports.
    await expect.poll(() => world.dials().filter(({ url }) => url.includes('/new/')).length).toBeGreaterThan(4);
    expect(watches()).toBe(2);
    expect(await ask(port)).toBe('old');
    expect(state()).toMatchObject({ status: active, pod: 'old', lastError: undefined });
    demo.rules.deny = [];
    await reaches({ pod: 'new' });
  });

  test('goes back for good from a new pod that refuses the port', async () => {
    const world = await onOldRevision();
    const { addPod, port, state, reaches } = world;
    await addPod('new', { ...revision('b'), ports: [{ port: 80 }] });
    await reaches({ pod: 'new' });
    expect(await ask(port)).toBe('old');
    await catchUp(world);
    expect(state()).toMatchObject({ pod: 'old', lastError: undefined });
  });

  test('does not go back when the old revision gains a pod', async () => {
    const world = await onOldRevision();
    await world.addPod('new', revision('b'));
    await world.reaches({ pod: 'new' });
    await world.addPod('scaled-up', revision('a'));
    await catchUp(world);
    expect([world.state().pod, [...dialled(world)]]).toEqual(['new', ['old', 'new', 'marker']]);
  });

  test('is followed back to a revision whose pods had gone', async () => {
    const { demo, addPod, port, reaches } = await onOldRevision();
    await addPod('new', revision('b'));
    await reaches({ pod: 'new' });
    demo.markTerminating('default', 'old');
    await addPod('undone', revision('a'));
    await reaches({ pod: 'undone' });
    expect(await ask(port)).toBe('undone');
  });

  test('closes the session to a new pod that is rolled back', async () => {
    const { demo, addPod, runtime } = await onOldRevision();
    await addPod('new', { ...revision('b'), ready: false });
    await expect.poll(() => runtime.sessions.size).toBe(2);
    const sessions = [...runtime.sessions];
    demo.markTerminating('default', 'new');
    await expect.poll(() => sessions.map(({ destroyed }) => destroyed)).toEqual([false, true]);
  });

  test.each([
    ['another replica', revision('a')],
    ["another Deployment's pod, such as a canary", revision('b', 'web-canary')],
    ['a pod with no owner', {}],
    ['a new pod that crashes', { ...revision('b'), crashing: true }],
  ])('is not taken to begin with %s', async (_, options) => {
    const world = await onOldRevision();
    await world.addPod('other', options);
    await catchUp(world);
    expect([world.state().pod, [...dialled(world)]]).toEqual(['old', ['old', 'marker']]);
  });

  test("that was paused before the start leaves the forward on kubectl's pod", async () => {
    const world = await setUp({ pods: [] });
    await world.addPod('old', revision('a'));
    await world.addPod('paused', revision('b'));
    const forward = await world.open('svc/web');
    await catchUp({ ...world, ...forward });
    expect([forward.state().pod, [...dialled(world)]]).toEqual(['old', ['old', 'marker']]);
  });
});
