import type { Socket } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { relayOffer } from '../../shared/forward-offers';
import { sourceBytes } from '../demo/testing/apps';
import { ask, askAndHalfClose, connect, readEvery, WAS_RESET } from './testing/client';
import { MIB, PORT, settled, setUp } from './testing/fixture';
import type { RelayOptions } from './testing/relay';

test('a client that half-closes still gets the reply', async () => {
  const { port, reaches } = await (await setUp()).open('web-0', [PORT.source]);
  const client = connect(port);
  client.socket.end('100000\n');
  expect(await client.closed).toBe('end');
  expect(client.bytes().equals(sourceBytes(100_000))).toBe(true);
  await reaches({ connections: 0, bytesReceived: 100_000, lastError: undefined });
});

test.each(['end', 'resetAndDestroy'] as const)("a client's %s closes the connection in the pod", async (leave) => {
  const { open, addPod } = await setUp();
  const seen: string[] = [];
  await addPod('app', {
    ports: [{ port: 80, serve: (socket) => void socket.on('close', () => seen.push('close')).pipe(socket) }],
  });
  const client = connect((await open('app')).port);
  await client.echoes('hello');
  client.socket[leave]();
  await expect.poll(() => seen).toEqual(['close']);
});

test.each([
  [PORT.closed, 'refused', 'Nothing listens on 81 in web-0.'],
  [PORT.reset, 'reset', 'The app on 21 in web-0 reset a connection.'],
])('a failure on port %i ends alone, as "%s"', async (failing, code, words) => {
  const { local, reaches, state } = await (await setUp()).open('web-0', [PORT.echo, failing]);
  const bystander = connect(local(0));
  await bystander.echoes('before');
  expect(await ask(local(1))).toMatch(WAS_RESET);
  await reaches({ status: { phase: 'active' }, lastError: { code, message: expect.stringContaining(words) } });
  await bystander.echoes('after');
  expect(await ask(local(0), 'new')).toBe('new');
  expect(state().events.at(-1)).toMatchObject({ level: 'error', message: expect.stringContaining(words) });
});

test('a reply that the app cuts short ends in a reset', async () => {
  const { open, addPod } = await setUp();
  await addPod('app', {
    ports: [{ port: 80, serve: (socket) => void socket.on('data', () => socket.resetAndDestroy()).write('half') }],
  });
  const client = connect((await open('app')).port);
  await expect.poll(client.text).toBe('half');
  client.socket.write('more');
  expect(await client.closed).toMatch(WAS_RESET);
});

test('a slow reader gets all that had arrived before its reset', async () => {
  const { open, relay } = await setUp();
  const { port, state, reaches } = await open('web-0', [PORT.source]);
  const { socket, closed } = connect(port, `${2 ** 40}\n`);
  readEvery(20, socket);
  await expect.poll(() => socket.bytesRead).toBeGreaterThan(4 * MIB);
  relay.cut();
  expect(await closed).toMatch(WAS_RESET);
  await reaches({ connections: 0 });
  expect(socket.bytesRead).toBe(state().bytesReceived);
});

test('a reply that the link cuts short ends in a reset', async () => {
  const { open, relay } = await setUp();
  const { port, reaches } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  await client.echoes('half');
  relay.cut();
  expect(await client.closed).toMatch(WAS_RESET);
  await reaches({ lastError: { code: 'link-lost' } });
});

test('bytes that are not SPDY end that session only', async () => {
  const { open, runtime } = await setUp();
  runtime.standIn = (session) => {
    runtime.standIn = undefined;
    session.resume().write(Buffer.alloc(64, 0xff));
  };
  const { port } = await open('web-0');
  await expect.poll(() => runtime.openedAt.length).toBe(2);
  expect(await ask(port)).toBe('web-0');
});

test('the log tells the story once, and a flood of one failure does not push it out', async () => {
  const { open, demo, addPod } = await setUp();
  const { port, reaches, state } = await open('web-0', [PORT.closed]);
  for (let count = 0; count < 5; count++) await ask(port);
  await demo.removePod('default', 'web-0');
  await reaches({ status: { phase: 'waiting' } });
  await addPod('web-0');
  await reaches({ status: { phase: 'active' } });
  expect(state().events.map(({ message }) => message.split('.')[0])).toEqual([
    'Connected to web-0 over WebSocket',
    'Nothing listens on 81 in web-0',
    'There is no pod web-0 in namespace default',
    'Moving to web-0',
    'Connected to web-0 over WebSocket',
  ]);
});

test('the log keeps the latest fifty events', async () => {
  const closedPorts = Array.from({ length: 55 }, (_, index) => 1000 + index);
  const { local, state } = await (await setUp()).open('web-0', closedPorts);
  for (const index of closedPorts.keys()) await connect(local(index)).closed;
  await expect.poll(() => state().events.at(-1)?.message).toContain('1054');
  expect(state().events).toHaveLength(50);
});

describe('after a half-close, which the runtime follows with an end a second later', () => {
  async function halfClose(serve: (socket: Socket) => void, link?: RelayOptions) {
    const { open, addPod } = await setUp({ link });
    await addPod('app', { ports: [{ port: 80, serve: (socket) => void socket.once('data', () => serve(socket)) }] });
    const forward = await open('app');
    return { ...forward, outcome: await askAndHalfClose(forward.port) };
  }
  const trickle = (socket: Socket) => {
    const timer = setInterval(() => socket.write('.'), 50);
    socket.once('close', () => clearInterval(timer));
  };

  test.each([0, 400])(
    'a reply that is still coming is reset, and the forward says why, over a %i ms link',
    async (delayMs) => {
      const { outcome, reaches, state } = await halfClose(trickle, { delayMs });
      expect(outcome.end).toBe('reset');
      await reaches({ lastError: { code: 'half-close', message: expect.stringContaining('may be cut short') } });
      expect(relayOffer(state(), 'half-close')).toMatchObject({ relay: true });
    },
  );

  test('a client that has had no reply is reset, which gets one note and is no error', async () => {
    const { outcome, port, reaches, state } = await halfClose(() => {});
    expect([outcome.end, (await askAndHalfClose(port)).end]).toEqual(['reset', 'reset']);
    await reaches({ connections: 0, bytesSent: 2, lastError: undefined });
    expect(state().events.slice(1)).toMatchObject([
      { level: 'info', message: expect.stringMatching(/before any reply.*relay/) },
    ]);
  });

  test('a large reply that a slow reader has yet to take is whole', async () => {
    const { open, addPod } = await setUp();
    const reply = (socket: Socket) => void socket.once('data', () => socket.write(Buffer.alloc(12 * MIB)));
    await addPod('app', { ports: [{ port: 80, serve: reply }] });
    const { port, reaches, state } = await open('app');
    const client = connect(port, '?');
    client.socket.pause();
    await settled(() => state().bytesReceived);
    client.socket.end();
    await reaches({ bytesReceived: 12 * MIB });
    client.socket.resume();
    await reaches({ connections: 0 });
    await expect.poll(() => client.socket.bytesRead).toBe(12 * MIB);
  });

  test.each([
    ['an app that stays open', (socket: Socket) => void socket.write('whole'), undefined, 5],
    [
      'a link that takes seconds',
      (socket: Socket) => void socket.end(Buffer.alloc(100_000)),
      { bytesPerSecond: 50_000 },
      100_000,
    ],
  ])('a whole reply ends cleanly, with %s', async (_, serve, link, bytes) => {
    const { outcome, reaches } = await halfClose(serve, link);
    expect(outcome).toEqual({ end: 'clean', bytes });
    await reaches({ connections: 0, lastError: undefined });
  });

  test('a client that closed for good in mid-reply is no error', async () => {
    const { open, addPod } = await setUp();
    const accepted: Socket[] = [];
    await addPod('app', { ports: [{ port: 80, serve: (socket) => void accepted.push(socket.resume()) }] });
    const { port, reaches, state } = await open('app');
    const client = connect(port, '?');
    await expect.poll(() => accepted.length).toBe(1);
    client.socket.destroy();
    const timer = setTimeout(() => accepted[0]?.write('late'), 600);
    onTestFinished(() => clearTimeout(timer));
    await reaches({ connections: 0, bytesReceived: 4 });
    expect(state().lastError).toBeUndefined();
  });
});

describe('a connection that the runtime leaves hanging', () => {
  async function openHanging(lastBytesMs: number) {
    const world = await setUp({ timing: { lastBytesMs } });
    world.putService({ ports: [{ port: 80, targetPort: PORT.echo }] });
    const forward = await world.open('svc/web');
    const client = connect(forward.port);
    await client.echoes('before');
    return { ...world, ...forward, client };
  }

  test('gets what had arrived, and is reset, once its pod is gone', async () => {
    const { demo, client, reaches, runtime, state } = await openHanging(2000);
    // As when the pod's network is taken down before its socket can say so.
    vi.spyOn(runtime, 'stopPod').mockResolvedValueOnce();
    const uid = demo.store.get('pods', 'default', 'web-0')?.metadata?.uid ?? '';
    onTestFinished(() => runtime.stopPod(uid));
    client.socket
      .removeAllListeners('data')
      .pause()
      .write(Buffer.alloc(32 * MIB));
    expect(await settled(() => state().bytesReceived - 'before'.length)).toBeLessThan(32 * MIB);
    await demo.removePod('default', 'web-0');
    await expect.poll(() => demo.requests.some(({ url }) => url.endsWith('/pods/web-0'))).toBe(true);
    client.socket.resume();
    expect(await client.closed).toMatch(WAS_RESET);
    expect(client.socket.bytesRead).toBe(32 * MIB + 'before'.length);
    await reaches({ lastError: { code: 'pod-deleted' } });
  });

  test('stays open where its pod has only lost a label', async () => {
    const { demo, client, reaches, state } = await openHanging(50);
    const pod = demo.store.get('pods', 'default', 'web-0');
    demo.store.put({ ...pod, kind: 'Pod', metadata: { ...pod?.metadata, labels: {} } });
    await reaches({ status: { phase: 'waiting' } });
    await expect.poll(() => demo.requests.some(({ url }) => url.includes('metadata.name%3Dweb-0'))).toBe(true);
    await settled(() => state().bytesReceived);
    await client.echoes('after');
  });
});
