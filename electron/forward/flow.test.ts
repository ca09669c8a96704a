import type { Socket } from 'node:net';
import { expect, test } from 'vitest';
import { source, sourceBytes } from '../demo/testing/apps';
import { ask, connect } from './testing/client';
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

test('a stalled reader is cut once it keeps a neighbour from its answer', async () => {
  const { local, state, reaches } = await (
    await setUp({ timing: { stallMs: 200 } })
  ).open('web-0', [PORT.source, PORT.echo]);
  const neighbour = connect(local(1));
  await neighbour.echoes('before');
  stalledDownload(local(0));
  await settled(() => state().bytesReceived);
  await neighbour.echoes('after');
  await reaches({ lastError: { code: 'stalled' }, connections: 1 });
  expect(neighbour.text()).toBe('beforeafter');
});

test('a stalled reader is cut once it stops a neighbour in mid-transfer', async () => {
  const { local, reaches } = await (await setUp({ timing: { stallMs: 500 } })).open('web-0', [PORT.source]);
  const [neighbour, stalled] = [connect(local(0)), stalledDownload(local(0), '')];
  await reaches({ connections: 2 });
  stalled.socket.write(ENDLESS);
  neighbour.socket.write(`${48 * MIB}\n`);
  await expect.poll(() => neighbour.socket.bytesRead).toBe(48 * MIB);
  await reaches({ lastError: { code: 'stalled' } });
});

test('a reader that stalls does not hold back a reply that a neighbour already awaits', async () => {
  const { open, addPod } = await setUp();
  const asked: Socket[] = [];
  const ports = [
    { port: 9, serve: (socket: Socket) => void socket.once('data', () => asked.push(socket)) },
    { port: PORT.source, serve: source },
  ];
  await addPod('app', { ports });
  const { local, state } = await open('app', [9, PORT.source]);
  const neighbour = connect(local(0), '?');
  await expect.poll(() => asked.length).toBe(1);
  stalledDownload(local(1), `${24 * MIB}\n`);
  await settled(() => state().bytesReceived);
  asked[0]?.write('answer');
  await expect.poll(neighbour.text).toBe('answer');
});

async function stallBesideQuietNeighbour(timing?: { stallMs: number }) {
  const { open, addPod } = await setUp({ timing });
  const accepted: Socket[] = [];
  await addPod('app', {
    ports: [
      { port: 9, serve: (socket) => void accepted.push(socket) },
      { port: PORT.source, serve: source },
    ],
  });
  const { local, state } = await open('app', [9, PORT.source]);
  const neighbour = connect(local(0));
  await expect.poll(() => accepted.length).toBe(1);
  const reader = stalledDownload(local(1), `${32 * MIB}\n`);
  expect(await settled(() => state().bytesReceived)).toBeLessThan(32 * MIB);
  async function readToTheEnd() {
    reader.socket.resume();
    return [await reader.closed, reader.socket.bytesRead];
  }
  return { neighbour, push: (text: string) => accepted[0]?.write(text), readToTheEnd };
}

test('a quiet neighbour costs a stalled reader nothing', async () => {
  const { readToTheEnd } = await stallBesideQuietNeighbour({ stallMs: 50 });
  expect(await readToTheEnd()).toEqual(['end', 32 * MIB]);
});

// With the real limit: once the push has come, the neighbour is not quiet, and a pause past the limit cuts the reader.
test('a quiet neighbour gets its push once a stalled reader reads again', async () => {
  const { neighbour, push, readToTheEnd } = await stallBesideQuietNeighbour();
  push('news');
  expect(await readToTheEnd()).toEqual(['end', 32 * MIB]);
  await expect.poll(neighbour.text).toBe('news');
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
