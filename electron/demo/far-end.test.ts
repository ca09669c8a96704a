import fc from 'fast-check';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { goAway, ping, synStream } from '../forward/spdy/frames';
import { startDemoCluster, type DemoCluster } from './demo-cluster';
import { SPDY_DICTIONARY } from './runtime/dictionary';
import { redis } from './samples/apps';
import { BANNER, banner, echo, reset, sink, source } from './testing/apps';
import { RawSession } from './testing/raw-session';

let cluster: DemoCluster;
let session: RawSession;
let held: Socket[];

beforeEach(async () => {
  held = [];
  cluster = await startDemoCluster({ samples: false });
  const hold = (socket: Socket) => {
    held.push(socket);
    sink(socket);
  };
  const apps = [echo, reset, banner, hold, source, redis];
  await cluster.addPod({
    name: 'app',
    ports: [...apps.map((serve, index) => ({ port: index + 1, serve })), { port: 9 }],
  });
  session = await RawSession.open(cluster, 'app');
});
afterEach(() => cluster.stop());

const seen = (event: string) => expect.poll(() => session.events).toContain(event);

test('the dictionary is the one that SPDY/3 specifies', () => {
  expect(createHash('sha256').update(SPDY_DICTIONARY).digest('hex')).toBe(
    '51d27341373f923f3cd88e1eb7162aeaa3723d7585ff2399201dc06498407f02',
  );
});

test('pairs streams by request id in either order, keeping early bytes', async () => {
  const first = session.stream({ streamtype: 'data', port: '1', requestid: '7' });
  const second = session.stream({ streamtype: 'data', port: '3', requestid: '8' });
  session.send(first, 'early');
  for (const requestid of ['8', '7']) session.stream({ streamtype: 'error', port: '1', requestid });
  await expect.poll(() => [session.text(first), session.text(second)]).toEqual(['early', BANNER]);
});

test('resets a stream with a bad port or type, and answers pings', async () => {
  session.stream({ streamtype: 'data', port: '0', requestid: '0' });
  session.stream({ streamtype: 'stdin', port: '1', requestid: '1' });
  session.socket.write(ping(5));
  await expect.poll(() => session.events).toEqual(['rst 1 5', 'rst 3 5', 'ping 5']);
});

test.each([
  [9, 'failed to connect to localhost:9'],
  [2, 'connection reset by peer'],
])('port %i fails with FIN, then the text, then a reset', async (port, cause) => {
  session.send(session.pair(port).data, 'x');
  await expect.poll(() => session.events).toEqual(['reply 1', 'reply 3', 'fin 3', 'data 1', 'rst 1 5']);
  expect(session.text(1)).toMatch(new RegExp(`^error forwarding port ${port} to pod \\w{64}, uid .*${cause}`));
});

test('a session outlives its pod, and says so at the next connection', async () => {
  await cluster.removePod('default', 'app');
  await cluster.addPod({ name: 'app', ports: [{ port: 1, serve: echo }] });
  session.pair(1);
  await expect.poll(() => session.events).toEqual(['reply 1', 'reply 3', 'data 1', 'rst 3 5', 'rst 1 5']);
  expect(session.text(1)).toContain('failed to find sandbox');
});

test("the app can answer after the client's FIN, which it does not see, until the grace ends", async () => {
  session.send(session.pair(4).data, '', true);
  await expect.poll(() => held).toHaveLength(1);
  expect(held[0]?.resume().readableEnded).toBe(false);
  held[0]?.write('late');
  await expect.poll(() => session.events).toEqual(['reply 1', 'reply 3', 'data 3', 'fin 3', 'fin 1']);
});

test("the app's close ends both streams with no error", async () => {
  session.send(session.pair(5).data, '1000000\n');
  await seen('fin 1');
  expect([session.text(3).length, session.text(1)]).toEqual([1_000_000, '']);
});

test('an app that does not read holds up the session until it does', async () => {
  const { data } = session.pair(4);
  const megabyte = Buffer.alloc(1024 * 1024);
  for (let count = 0; count < 64; count++) session.send(data, megabyte);
  session.socket.write(ping(1));
  // Another session carries more than that meanwhile, so the first has had its chance.
  const other = await RawSession.open(cluster, 'app');
  other.send(other.pair(5).data, `${80 * megabyte.length}\n`);
  await expect.poll(() => other.events.at(-1)).toBe('fin 1');
  expect(session.events).not.toContain('ping 1');
  expect(session.socket.writableLength).toBeGreaterThan(0);
  held[0]?.resume();
  await seen('ping 1');
});

test('the sample cache answers PING in both forms', async () => {
  session.send(session.pair(6).data, 'ping\r\n*2\r\n$3\r\nGET\r\n$4\r\nPING\r\n*1\r\n$4\r\nPING\r\n');
  await expect.poll(() => session.text(3)).toMatch(/^\+PONG\r\n-ERR .*\r\n\+PONG\r\n$/);
});

test('garbage ends only the session that carried it', async () => {
  const bytes = fc.uint8Array({ maxLength: 200 }).map((array) => Buffer.from(array));
  const inHeaderBlock = bytes.map((block) => synStream(101, block));
  await fc.assert(
    fc.asyncProperty(fc.oneof(bytes, inHeaderBlock), async (garbage) => {
      const victim = await RawSession.open(cluster, 'app');
      victim.pair(1);
      victim.socket.end(garbage);
      await expect.poll(() => victim.socket.closed).toBe(true);
    }),
    { seed: 1, numRuns: 40 },
  );
  session.send(session.pair(1).data, 'alive');
  await expect.poll(() => session.text(3)).toBe('alive');
});

test.each([
  ['a frame that is not SPDY', Buffer.alloc(8, 0xff)],
  ['a header block that is not zlib', synStream(1, Buffer.from('not zlib'))],
  ['GOAWAY', goAway(0)],
])('%s closes the session', async (_name, bytes) => {
  session.socket.write(bytes);
  await expect.poll(() => session.socket.closed).toBe(true);
});

test('stop leaves no socket, timer or file, whatever is under way', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  session.send(session.pair(1).data, 'x');
  session.stream({ streamtype: 'error', port: '1', requestid: 'unpaired' });
  await seen('reply 5');
  expect(vi.getTimerCount()).toBe(1);
  const { data } = session.pair(4);
  for (let count = 0; count < 3; count++) session.send(data, Buffer.alloc(8 * 1024 * 1024));
  await expect.poll(() => held).toHaveLength(1);
  const restarted = cluster.restartPod('default', 'app');
  await cluster.stop();
  await restarted;
  await expect.poll(() => process.getActiveResourcesInfo().filter((name) => name.startsWith('TCP'))).toEqual([]);
  expect(vi.getTimerCount()).toBe(0);
  expect(existsSync(cluster.dir)).toBe(false);
});
