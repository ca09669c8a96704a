import { once } from 'node:events';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { echo, source, sourceBytes } from '../demo/testing/apps';
import type { Timing } from './session/timing';
import { ask, connect, readEvery, type Client } from './testing/client';
import { MIB, PORT, settled, setUp } from './testing/fixture';

/** Well above what the sockets on the way can buffer. */
const BOUND = 100 * MIB;
const ENDLESS = `${2 ** 40}\n`;

function stalledDownload(port: number, request = ENDLESS) {
  const client = connect(port, request);
  client.socket.pause();
  return client;
}

test('a reader that stalls brakes the pod, and holds up no new connection', async () => {
  const { local, state } = await (await setUp()).open('web-0', [PORT.source, PORT.name]);
  stalledDownload(local(0));
  expect(await settled(() => state().bytesReceived)).toBeLessThan(BOUND);
  expect(await ask(local(1))).toBe('web-0');
});

test('a reader that is alone may pause past every limit, and loses nothing', async () => {
  const timing = { stallMs: 50, pingEveryMs: 50, doubtMs: 200, silentMs: 400 };
  const { port, state } = await (await setUp({ timing })).open('web-0', [PORT.source]);
  const client = stalledDownload(port, `${32 * MIB}\n`);
  expect(await settled(() => state().bytesReceived)).toBeLessThan(32 * MIB);
  client.socket.resume();
  expect(await client.closed).toBe('end');
  expect(client.bytes().equals(sourceBytes(32 * MIB))).toBe(true);
});

/** An app on port 9 that only pushes, beside the usual ports. With `shared`, no second session can be had. */
async function openApp({ shared = false, timing = {} }: { shared?: boolean; timing?: Partial<Timing> } = {}) {
  const world = await setUp({ timing: { promptDialMs: 60_000, ...timing } });
  const listeners: Socket[] = [];
  const ports = [
    { port: 9, serve: (socket: Socket) => void listeners.push(socket) },
    { port: PORT.source, serve: source },
    { port: PORT.echo, serve: echo },
  ];
  await world.addPod('app', { ports });
  const forward = await world.open('app', [9, PORT.source, PORT.echo]);
  if (shared) world.demo.rules.deny = [{ verb: '*', resource: 'pods/portforward' }];
  async function listen() {
    const [client, before] = [connect(forward.local(0)), listeners.length];
    await expect.poll(() => listeners.length).toBeGreaterThan(before);
    return client;
  }
  const push = (text: string) => listeners.forEach((each) => each.write(text));
  const stalls = () => settled(() => forward.state().bytesReceived);
  return {
    ...world,
    ...forward,
    sourcePort: forward.local(1),
    echoPort: forward.local(2),
    listeners,
    listen,
    push,
    stalls,
  };
}

test('an event stream and an older connection go on beside a paused download', async () => {
  const { listen, push, sourcePort, echoPort, stalls } = await openApp();
  const [events, older] = [await listen(), connect(echoPort)];
  await older.echoes('before');
  stalledDownload(sourcePort);
  await stalls();
  push('news');
  await expect.poll(events.text).toBe('news');
  await older.echoes('after');
});

test.each([
  ['at once', (open: () => Promise<Client>) => Promise.all(Array.from({ length: 20 }, open))],
  [
    'one after another',
    async (open: () => Promise<Client>) => {
      const pool = [];
      while (pool.length < 20) pool.push(await open());
      return pool;
    },
  ],
])('a pool of 20 that opened %s leaves a session for a later download', async (_, fill) => {
  const { sourcePort, echoPort, stalls, runtime } = await openApp();
  const pool = await fill(async () => {
    const client = connect(echoPort, 'login');
    await once(client.socket, 'data');
    return client;
  });
  stalledDownload(sourcePort);
  await stalls();
  await Promise.all(pool.map((client) => client.echoes('query')));
  expect(runtime.sessions.size).toBeLessThanOrEqual(16);
});

test('twenty stalled readers, each on a session of its own, lock nobody out', async () => {
  const { sourcePort, echoPort, stalls, runtime } = await openApp();
  while (runtime.sessions.size <= 20) {
    const { socket } = stalledDownload(sourcePort);
    await expect.poll(() => socket.bytesRead).toBeGreaterThan(0);
    await stalls();
  }
  expect(await ask(echoPort, 'hello')).toBe('hello');
}, 120_000);

describe('where connections must share a session', () => {
  test('a download that fits the budget holds up no event stream', async () => {
    const { listen, push, sourcePort, reaches } = await openApp({ shared: true });
    const events = await listen();
    stalledDownload(sourcePort, `${24 * MIB}\n`);
    await reaches({ bytesReceived: 24 * MIB });
    push('news');
    await expect.poll(events.text).toBe('news');
  });

  test('a quiet neighbour costs a stalled reader nothing, and gets its push once that reads again', async () => {
    const { listen, push, sourcePort, stalls } = await openApp({ shared: true, timing: { stallMs: 50 } });
    const events = await listen();
    const reader = stalledDownload(sourcePort, `${BOUND}\n`);
    expect(await stalls()).toBeLessThan(BOUND);
    reader.socket.removeAllListeners('data').resume();
    expect([await reader.closed, reader.socket.bytesRead]).toEqual(['end', BOUND]);
    push('news');
    await expect.poll(events.text).toBe('news');
  });

  test('a reader that makes progress is never cut', async () => {
    const { listen, sourcePort, stalls, state } = await openApp({ shared: true, timing: { stallMs: 3000 } });
    const neighbour = await listen();
    const reader = stalledDownload(sourcePort, `${72 * MIB}\n`);
    readEvery(20, reader.socket, 128 * 1024);
    neighbour.socket.write('a question that gets no answer');
    expect([await reader.closed, reader.socket.bytesRead]).toEqual(['end', 72 * MIB]);
    expect([await stalls(), state().lastError]).toEqual([72 * MIB, undefined]);
  }, 120_000);

  test('a reader that takes nothing is cut once it keeps a neighbour from its answer', async () => {
    const { sourcePort, echoPort, stalls, reaches } = await openApp({ shared: true, timing: { stallMs: 200 } });
    const neighbour = connect(echoPort);
    await neighbour.echoes('before');
    stalledDownload(sourcePort);
    await stalls();
    await neighbour.echoes('after');
    await reaches({ lastError: { code: 'stalled' }, connections: 1 });
    expect(neighbour.text()).toBe('beforeafter');
  });

  test('a reader that takes nothing is cut once it stops a neighbour in mid-transfer', async () => {
    const { sourcePort, reaches } = await openApp({ shared: true, timing: { stallMs: 500 } });
    const [neighbour, stalled] = [connect(sourcePort), stalledDownload(sourcePort, '')];
    await reaches({ connections: 2 });
    stalled.socket.write(ENDLESS);
    neighbour.socket.removeAllListeners('data').write(`${2 * BOUND}\n`);
    await expect.poll(() => neighbour.socket.bytesRead).toBe(2 * BOUND);
    await reaches({ lastError: { code: 'stalled' } });
  });
});

describe('an upload that keeps pings from their answers outlasts every limit', () => {
  const timing = { pingEveryMs: 50, doubtMs: 2000, silentMs: 2500, deadBehindUploadMs: 6000 };
  const outlast = () => delay(timing.deadBehindUploadMs + 2000);

  test('while another session answers', async () => {
    const { listen, listeners, runtime, state } = await openApp({ timing });
    const { socket } = await listen();
    await expect.poll(() => runtime.sessions.size).toBe(2);
    socket.write(Buffer.alloc(BOUND));
    await settled(() => state().bytesSent);
    await outlast();
    expect(state().lastError).toBeUndefined();
    listeners[0]?.resume();
    await expect.poll(() => listeners[0]?.bytesRead).toBe(BOUND);
  });

  test('while its bytes leave', async () => {
    const { listen, listeners, relay, state } = await openApp({ shared: true, timing });
    const { socket } = await listen();
    const [app] = listeners;
    if (!app) throw new Error('The app has no connection.');
    // Or else the app would read its way to each ping in time.
    relay.freeze('replies');
    // More than the app reads meanwhile and the buffers hold, so that bytes leave all along.
    socket.write(Buffer.alloc(2 * BOUND));
    readEvery(20, app, 128 * 1024);
    await outlast();
    expect(state().lastError).toBeUndefined();
    relay.thaw();
    app.resume();
    await expect.poll(() => app.bytesRead).toBe(2 * BOUND);
  });
});

test('an app that stops reading brakes the client, and holds up no new connection', async () => {
  const { open, addPod } = await setUp();
  const accepted: Socket[] = [];
  await addPod('app', {
    ports: [
      { port: 9, serve: (socket) => void accepted.push(socket) },
      { port: 80, serve: (socket) => socket.end('here') },
    ],
  });
  const { local, state } = await open('app', [9, 80]);
  const { socket } = connect(local(0));
  const block = Buffer.alloc(MIB);
  for (let sent = 0; sent < BOUND; sent += MIB) socket.write(block);
  expect(await settled(() => state().bytesSent)).toBeLessThan(BOUND);
  expect(await ask(local(1))).toBe('here');
  accepted[0]?.resume();
  await expect.poll(() => accepted[0]?.bytesRead).toBe(BOUND);
});

test('a new connection does not queue behind a bulk transfer', async () => {
  const { open } = await setUp({ link: { bytesPerSecond: 500_000 } });
  const { local, state } = await open('web-0', [PORT.source, PORT.name]);
  const download = connect(local(0), ENDLESS);
  await expect.poll(() => state().bytesReceived).toBeGreaterThan(300_000);
  const before = download.socket.bytesRead;
  expect(await ask(local(1))).toBe('web-0');
  // On the transfer's session, megabytes would have come first.
  expect(download.socket.bytesRead - before).toBeLessThan(MIB);
});

test('a forward in use keeps a warm spare, and an idle one lets it go', async () => {
  const { open, runtime } = await setUp({ timing: { spareMs: 200 } });
  const { port } = await open('web-0', [PORT.echo]);
  expect(runtime.sessions.size).toBe(1);
  const client = connect(port);
  await client.echoes('hello');
  await expect.poll(() => runtime.sessions.size).toBe(2);
  client.socket.resetAndDestroy();
  await expect.poll(() => runtime.sessions.size).toBe(1);
});

test('the pool stays bounded, however many sessions are tied up', async () => {
  const { open, runtime, clusters } = await setUp();
  const { port } = await open('web-0', [PORT.echo]);
  // Each wake retires the sessions, and a connection keeps its own from closing.
  const clients: ReturnType<typeof connect>[] = [];
  async function tieUp() {
    clients.push(connect(port));
    await clients.at(-1)?.echoes('hello');
    clusters.wake();
  }
  // A connection that comes before the replacement shares a retired session, so it may take more than 16 rounds.
  while (runtime.sessions.size < 16) {
    const opened = runtime.openedAt.length;
    await tieUp();
    await expect.poll(() => runtime.openedAt.length > opened || runtime.sessions.size >= 16).toBe(true);
  }
  for (let count = 0; count < 20; count++) await tieUp();
  expect(await settled(() => runtime.sessions.size)).toBe(16);
  for (const { socket } of clients) socket.resetAndDestroy();
  await expect.poll(() => runtime.sessions.size).toBe(2);
});
