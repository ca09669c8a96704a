import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { dataHeader, ping, synReply } from './spdy/frames';
import { FrameParser } from './spdy/parser';
import { ask, connect } from './testing/client';
import { PORT, recorder, settled, setUp } from './testing/fixture';

/** As PostgreSQL does over TLS, it closes with the client's last bytes unread. */
const resetsAtGoodbye = (socket: Socket) =>
  void socket.on('data', (bytes) => (String(bytes) === 'bye' ? socket.resetAndDestroy() : socket.write(bytes)));

async function openDatabase() {
  const world = await setUp({ pods: [] });
  await world.addPod('db', { ports: [{ port: 80, serve: resetsAtGoodbye }] });
  return { ...world, ...(await world.open('db')) };
}

test("a reset in answer to a client's goodbye is no error, and costs no session", async () => {
  const { port, reaches, state, runtime } = await openDatabase();
  const pooled = [];
  for (let count = 0; count < 40; count++) {
    pooled.push(connect(port));
    const short = connect(port);
    await Promise.all([pooled[count]?.echoes('hello'), short.echoes('query')]);
    short.socket.end('bye');
    await short.closed;
  }
  for (const client of pooled) await client.echoes('again');
  await reaches({ connections: 40, lastError: undefined });
  expect(state().events.filter(({ level }) => level === 'error')).toEqual([]);
  expect(runtime.openedAt.length).toBe(runtime.sessions.size);
});

test('the same reset is an error for a client that stays', async () => {
  const { port, reaches } = await openDatabase();
  const client = connect(port);
  await client.echoes('query');
  client.socket.write('bye');
  expect(await client.closed).toBe('ECONNRESET');
  await reaches({ lastError: { code: 'reset' } });
});

test('a connection that a Ready pod refuses goes to another, and the forward follows it', async () => {
  const { open, addPod } = await setUp({ pods: [] });
  await addPod('crashed', { ports: [{ port: 80 }] });
  const { port, reaches } = await open('svc/web');
  await addPod('healthy');
  await expect.poll(() => ask(port)).toBe('healthy');
  await reaches({ pod: 'healthy', status: { phase: 'active' } });
});

test('a port that every pod refuses is tried on three, and moves nothing', async () => {
  const { open, dials } = await setUp({ pods: ['web-0', 'web-1', 'web-2', 'web-3', 'web-4'] });
  const { port, reaches, state } = await open('pod/web', [PORT.closed], {
    target: { kind: 'pod', name: 'web', selector: 'app=web' },
  });
  const { pod } = state();
  expect(await ask(port)).toBe('ECONNRESET');
  await reaches({ pod, lastError: { code: 'refused' } });
  expect(new Set(dials().map(({ url }) => url)).size).toBe(3);
});

test('a refused connection does not wait for a pod whose node cannot be reached', async () => {
  const { open, addPod, runtime } = await setUp({ pods: [] });
  const crashed = await addPod('a-crashed', { ports: [{ port: 80 }] });
  const { seen, serve } = recorder();
  await addPod('b-cut-off', { ports: [{ port: 80, serve }] });
  const openSession = runtime.openSession.bind(runtime);
  vi.spyOn(runtime, 'openSession').mockImplementation((uid) =>
    uid === crashed.metadata?.uid ? openSession(uid) : Promise.reject(new Error('No route to the node.')),
  );
  const { port, reaches } = await open('svc/web');
  expect(await ask(port)).toBe('ECONNRESET');
  await reaches({ pod: 'a-crashed', lastError: { code: 'refused' } });
  expect(seen).toEqual([]);
});

test('while no new session can be had, a retired one is kept and a busy one is shared', async () => {
  const { demo, open, clusters, runtime, dials } = await setUp();
  const { local, state } = await open('web-0', [PORT.name, PORT.source]);
  demo.rules.users = demo.rules.tokens = [];
  const before = dials().length;
  clusters.wake();
  await expect.poll(() => dials().length).toBeGreaterThan(before);
  expect(await ask(local(0))).toBe('web-0');
  connect(local(1), '3000000\n');
  await expect.poll(() => state().bytesReceived).toBeGreaterThan(3_000_000);
  expect(await ask(local(0))).toBe('web-0');
  expect([state().status.phase, runtime.openedAt.length]).toEqual(['active', 1]);
});

test('a busy session is shared while a dial hangs', async () => {
  const { open, runtime } = await setUp({ timing: { promptDialMs: 50 }, link: { bytesPerSecond: 2_000_000 } });
  const { local, state } = await open('web-0', [PORT.name, PORT.source]);
  vi.spyOn(runtime, 'openSession').mockReturnValue(new Promise(() => {}));
  connect(local(1), '3000000\n');
  await expect.poll(() => state().bytesReceived).toBeGreaterThan(300_000);
  expect(await ask(local(0))).toBe('web-0');
});

/** A forward whose runtime accepts every stream and ends none, with one connection open. */
async function openOnPatientRuntime() {
  const { open, runtime } = await setUp({ timing: { promptDialMs: 60_000 } });
  const streams: { session: Duplex; id: number }[] = [];
  const ended = new Set<number>();
  runtime.standIn = (session) => {
    const parser = new FrameParser({
      data(id, _, fin) {
        if (fin) ended.add(id);
      },
      control(frame) {
        if (frame.type === 'ping') session.write(ping(frame.id));
        if (frame.type !== 'synStream') return;
        session.write(synReply(frame.streamId, Buffer.alloc(0)));
        streams.push({ session, id: frame.streamId });
      },
    });
    session.on('data', (bytes: Buffer) => parser.push(bytes)).on('end', () => session.destroy());
  };
  const { port } = await open('web-0');
  const client = connect(port);
  await expect.poll(() => streams.length).toBe(2);
  const { session, id } = streams[1] as (typeof streams)[number];
  const steps = {
    ask: () => void client.socket.write('?'),
    async answer() {
      const before = client.text();
      session.write(Buffer.concat([dataHeader(id, 1), Buffer.from('!')]));
      await expect.poll(client.text).toBe(`${before}!`);
    },
    async halfClose() {
      client.socket.end();
      await expect.poll(() => ended.has(id)).toBe(true);
    },
  };
  async function nextShares() {
    connect(port);
    await expect.poll(() => streams.length).toBe(4);
    return streams[3]?.session === session;
  }
  return { steps, nextShares };
}

test.each([
  [['ask', 'halfClose'], false],
  [['halfClose'], false],
  [['ask', 'halfClose', 'answer'], false],
  [['ask', 'answer', 'halfClose', 'answer'], false],
  [['ask', 'answer', 'halfClose'], true],
] as const)('after %j, that the next connection takes the same session is %s', async (order, shares) => {
  const { steps, nextShares } = await openOnPatientRuntime();
  for (const step of order) await steps[step]();
  expect(await nextShares()).toBe(shares);
});

/** A runtime that fails every connection with the same words. */
const failsWith = (text: string) => (session: Duplex) => {
  const opened: number[] = [];
  const parser = new FrameParser({
    data() {},
    control(frame) {
      if (frame.type === 'ping') session.write(ping(frame.id));
      if (frame.type !== 'synStream') return;
      session.write(synReply(frame.streamId, Buffer.alloc(0)));
      if (opened.push(frame.streamId) < 2) return;
      const [errorId = 0, dataId = 0] = opened.splice(0);
      const error = Buffer.from(text);
      session.write(Buffer.concat([dataHeader(dataId, 0, true), dataHeader(errorId, error.length, true), error]));
    },
  });
  session.on('data', (bytes: Buffer) => parser.push(bytes)).on('end', () => session.destroy());
};

async function openOnGoneSandbox(text: string) {
  const { open, runtime } = await setUp();
  runtime.standIn = failsWith(text);
  const forward = await open('web-0');
  runtime.standIn = undefined;
  return { ...forward, runtime, stale: [...runtime.sessions] };
}

test('a sandbox that cri-dockerd calls gone costs no connection', async () => {
  const { port, state } = await openOnGoneSandbox('container not running (4f1c)');
  expect([await ask(port), state().lastError]).toEqual(['web-0', undefined]);
});

test('a session that fails in unknown words is replaced', async () => {
  const { port, reaches, runtime, stale } = await openOnGoneSandbox('the shim has left the building');
  expect(await ask(port)).toBe('ECONNRESET');
  await reaches({ lastError: { code: 'runtime-error' } });
  await expect.poll(() => stale.every(({ destroyed }) => destroyed)).toBe(true);
  expect(await ask(port)).toBe('web-0');
  expect(await settled(() => runtime.sessions.size)).toBe(2);
});
