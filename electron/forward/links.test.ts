import { expect, onTestFinished, test, vi } from 'vitest';
import { BANNER, sourceBytes } from '../demo/testing/apps';
import { goAway } from './spdy/frames';
import { ask, connect } from './testing/client';
import { PORT, recorder, setUp } from './testing/fixture';

const active = { status: { phase: 'active' } } as const;
const silent = { status: { phase: 'reconnecting', reason: { code: 'link-silent' } } } as const;
const QUICK = { doubtMs: 100, silentMs: 300 };
const NO_FORWARDS = [{ verb: '*', resource: 'pods/portforward' }];

test('a connection waits for a link, and the state says why and until when', async () => {
  const { demo, open, relay } = await setUp();
  const { port, reaches } = await open('web-0');
  demo.rules.deny = NO_FORWARDS;
  relay.cut();
  await reaches({ status: { reason: { httpStatus: 403 }, retryAt: expect.any(Number) }, transport: undefined });
  const answer = ask(port);
  await reaches({ connections: 1 });
  demo.rules.deny = [];
  expect(await answer).toBe('web-0');
  await reaches({ ...active, lastError: undefined });
});

test('a connection gives up when no link comes', async () => {
  const { demo, start } = await setUp({ timing: { connectionWaitMs: 200 } });
  demo.rules.deny = NO_FORWARDS;
  const { bound, reaches } = start('web-0');
  await reaches({ status: { phase: 'reconnecting' } });
  expect(await ask(await bound())).toBe('ECONNRESET');
  await reaches({ lastError: { message: expect.stringMatching(/gave up waiting.*pods\/portforward/) } });
});

test('after a cut, bytes that were sent are not replayed, and a client that sent none carries on', async () => {
  const { open, addPod, relay } = await setUp();
  const { seen, serve } = recorder();
  await addPod('app', { ports: [{ port: 80, serve }] });
  const { port, reaches } = await open('app');
  const [quiet, payer] = [connect(port), connect(port, 'pay')];
  await expect.poll(() => seen).toEqual(['pay']);
  await reaches({ connections: 2 });
  relay.cut();
  expect(await payer.closed).toBe('ECONNRESET');
  await reaches(active);
  quiet.socket.write('hello');
  await expect.poll(() => seen).toEqual(['pay', 'hello']);
});

test.each(['closes', 'sends GOAWAY on'])('backs off from a peer that %s each session at once', async (fault) => {
  const { start, runtime } = await setUp();
  runtime.standIn = (session) =>
    void session.once('data', () => (fault === 'closes' ? session.destroy() : session.write(goAway(0))));
  start('web-0');
  await expect.poll(() => runtime.openedAt.length).toBeGreaterThan(3);
  // The three waits are at least 100, 200 and 400 ms.
  expect((runtime.openedAt[3] ?? 0) - (runtime.openedAt[0] ?? 0)).toBeGreaterThan(690);
});

test('pings find a silent link, and open connections outlast a short silence', async () => {
  const { open, relay } = await setUp({ timing: { ...QUICK, pingEveryMs: 50 } });
  const { port, reaches } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  await client.echoes('before');
  relay.freeze();
  await reaches(silent);
  relay.thaw();
  await reaches(active);
  await client.echoes('after');
  expect(client.text()).toBe('beforeafter');
});

test('a link that stays silent is given up, with its connections', async () => {
  const { open, relay } = await setUp({ timing: { ...QUICK, pingEveryMs: 50, deadMs: 1500 } });
  const { port, reaches } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  await client.echoes('before');
  relay.freeze();
  expect(await client.closed).toBe('ECONNRESET');
  await reaches({ ...silent, lastError: { code: 'link-silent' } });
});

test('with no ping due, a new connection finds a dead link, and moves if it has sent nothing', async () => {
  const { open, relay } = await setUp({ timing: QUICK });
  const { port } = await open('web-0', [PORT.banner]);
  relay.freeze('open');
  await expect.poll(connect(port).text).toBe(BANNER);
});

test('bytes sent into a dead link are not replayed: that client is reset, and the next gets through', async () => {
  const { open, relay } = await setUp({ timing: { doubtMs: 500, silentMs: 1000 } });
  const { port, reaches } = await open('web-0', [PORT.echo]);
  await connect(port).echoes('alive');
  relay.freeze('open');
  expect(await ask(port, 'pay')).toBe('ECONNRESET');
  await reaches({ ...active, lastError: { code: 'unanswered' } });
  expect(await ask(port, 'again')).toBe('again');
});

test('a waiting connection overtakes a dial that hangs', async () => {
  const { start, runtime } = await setUp({ timing: { silentMs: 1000, connectionWaitMs: 15_000 } });
  const hung = vi.spyOn(runtime, 'openSession').mockReturnValueOnce(new Promise(() => {}));
  const { bound } = start('web-0');
  await expect.poll(() => hung.mock.calls.length).toBe(1);
  expect(await ask(await bound())).toBe('web-0');
});

test('a redial that hangs is overtaken with no connection waiting', async () => {
  const { open, relay, runtime } = await setUp({ timing: { silentMs: 300 } });
  const { reaches } = await open('web-0');
  const hung = vi.spyOn(runtime, 'openSession').mockReturnValueOnce(new Promise(() => {}));
  relay.cut();
  // Sooner than the hung dial's own time limit.
  await expect.poll(() => hung.mock.calls.length, { timeout: 15_000 }).toBeGreaterThan(1);
  await reaches(active);
});

test('waking redials at once, and keeps connections whose link survived', async () => {
  const { open, clusters, runtime } = await setUp();
  const { port } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  await client.echoes('before');
  await expect.poll(() => runtime.sessions.size).toBe(2);
  clusters.wake();
  await expect.poll(() => [runtime.openedAt.length, runtime.sessions.size]).toEqual([3, 2]);
  await client.echoes('after');
});

test('a jump of the clock counts as waking, and renews dead links and watches', async () => {
  const { demo, open, relay, addPod } = await setUp();
  const { port, reaches } = await open('svc/web');
  await expect.poll(() => demo.requests.filter(({ url }) => url.includes('watch=')).length).toBe(2);
  relay.freeze('open');
  await addPod('web-1');
  await demo.removePod('default', 'web-0');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
  onTestFinished(() => void vi.useRealTimers());
  await reaches({ ...active, pod: 'web-1' });
  expect(await ask(port)).toBe('web-1');
});

test('waking to a network that does not answer is not shown as active', async () => {
  const { open, clusters, relay } = await setUp({ timing: QUICK });
  const { port, reaches } = await open('web-0');
  relay.freeze();
  clusters.wake();
  await reaches(silent);
  relay.thaw();
  await reaches(active);
  expect(await ask(port)).toBe('web-0');
});

test('a round trip longer than every limit cuts nothing', async () => {
  const timing = { pingEveryMs: 50, doubtMs: 20, silentMs: 60, deadMs: 150 };
  const { open } = await setUp({ timing, link: { delayMs: 200 } });
  const { port, state } = await open('web-0', [PORT.echo]);
  const client = connect(port);
  for (const word of ['one', 'two', 'three']) await client.echoes(word);
  expect(state().events.filter(({ level }) => level === 'error')).toEqual([]);
});

test('a crawling upload is not cut, nor a request that queues behind it', async () => {
  const timing = { ...QUICK, pingEveryMs: 50, deadMs: 1000 };
  const { open } = await setUp({ timing, link: { bytesPerSecond: 50_000 } });
  const { local, reaches } = await open('web-0', [PORT.digest, PORT.name]);
  const upload = connect(local(0), Buffer.concat([Buffer.from('100000\n'), sourceBytes(100_000)]));
  await reaches({ bytesSent: 100_007 });
  expect(await ask(local(1))).toBe('web-0');
  await expect.poll(upload.text).toMatch(/^[0-9a-f]{64}\n$/);
});
