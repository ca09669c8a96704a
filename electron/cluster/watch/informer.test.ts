import http from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { DemoCluster } from '../../demo/demo-cluster';
import { Informer } from './informer';
import type { Query } from '../objects/query';
import { summarize } from '../objects/summary';
import { base64, openContext, putPod, serve, startDemo } from '../testing/fixture';

async function follow(demo: DemoCluster, query: Partial<Query<'pod'>> = {}, entry?: object) {
  const { cluster } = await openContext(demo, { cluster: entry });
  const errors: string[] = [];
  const informer: Informer<'pod'> = new Informer(cluster, {
    query: { kind: 'pod', namespace: 'default', ...query },
    reduce: (pod) => summarize('pod', pod),
    pollMs: 30,
    onChange: () => informer.lastError && errors.push(informer.lastError.problem.code),
  });
  onTestFinished(() => informer.close());
  const expectNames = (...names: string[]) =>
    expect
      .poll(() => informer.synced && [...informer.items.values()].map(({ name }) => name).toSorted())
      .toEqual(names);
  return { cluster, informer, errors, expectNames };
}

const queries = (demo: DemoCluster, having: string) =>
  demo.requests.map(({ url }) => new URLSearchParams(url.split('?')[1])).filter((query) => query.has(having));

const expectWatches = (demo: DemoCluster, count: number) =>
  expect.poll(() => queries(demo, 'watch').length).toBe(count);

const podNamed = (name: string) => ({ metadata: { name, namespace: 'default', resourceVersion: '2' } });
const listOf = (names: string[], metadata: object = { resourceVersion: '1' }) =>
  JSON.stringify({ metadata, items: names.map(podNamed) });
const errorEvent = (code: number, details?: object) =>
  `${JSON.stringify({ type: 'ERROR', object: { kind: 'Status', code, details } })}\n`;

type Step = (response: http.ServerResponse) => unknown;
const reply =
  (body: string | Buffer, status = 200, headers = {}): Step =>
  (response) =>
    response.writeHead(status, headers).end(body);
const stayOpen: Step = (response) => response.flushHeaders();

/** Follows a server that answers each request with the next step, and tells what it was asked. */
async function followScript(steps: Step[], query?: Partial<Query<'pod'>>) {
  const asked: string[] = [];
  const server = http.createServer((request, response) => {
    const { pathname, searchParams: search } = new URL(request.url ?? '', 'http://cluster.test');
    const paging = search.has('continue') ? 'next page' : search.has('limit') ? 'first page' : 'whole list';
    const read = pathname.endsWith('/pods') ? paging : 'get';
    const step = steps[asked.length] ?? stayOpen;
    asked.push(search.has('watch') ? `watch from ${search.get('resourceVersion') ?? 'now'}` : read);
    step(response);
  });
  const followed = await follow(await startDemo(), query, { server: `http://127.0.0.1:${await serve(server)}` });
  return { ...followed, asked, expectAsked: (...all: string[]) => expect.poll(() => asked).toEqual(all) };
}

test('lists in pages, then follows changes within its selector', async () => {
  const demo = await startDemo();
  demo.rules.maxPageSize = 2;
  for (const name of 'abcde') putPod(demo, name, { app: 'x' });
  const { expectNames } = await follow(demo, { labelSelector: 'app in (x,y)' });
  await expectNames('a', 'b', 'c', 'd', 'e');
  putPod(demo, 'f', { app: 'y' });
  putPod(demo, 'a', { app: 'z' });
  demo.store.delete('pods', 'default', 'b');
  await expectNames('c', 'd', 'e', 'f');
  expect(queries(demo, 'limit')).toHaveLength(3);
});

test('a long first list shows its start early, and a later one never shrinks what is shown', async () => {
  const demo = await startDemo();
  for (let index = 1; index < 300; index++) putPod(demo, `pod-${index}`);
  const { cluster } = await openContext(demo);
  const seen: [number, boolean][] = [];
  const informer: Informer<'pod'> = new Informer(cluster, {
    query: { kind: 'pod', namespace: 'default' },
    reduce: (pod) => summarize('pod', pod),
    pollMs: 30,
    onChange: () => seen.push([informer.items.size, informer.synced]),
  });
  onTestFinished(() => informer.close());
  await expectWatches(demo, 1);
  demo.dropWatches();
  demo.store.compact();
  await expect
    .poll(() => seen)
    .toEqual([
      [100, false],
      [300, true],
      [300, true],
    ]);
});

test('a dropped watch resumes where it was, without a list', async () => {
  const demo = await startDemo();
  const { expectNames, errors } = await follow(demo);
  await expectWatches(demo, 1);
  demo.dropWatches();
  putPod(demo, 'missed');
  await expectNames('missed', 'web');
  expect(queries(demo, 'limit')).toHaveLength(1);
  expect(errors).toEqual([]);
});

test('a watch that the server ends goes on from its last bookmark', async () => {
  const demo = await startDemo();
  const asked: (string | null)[] = [];
  const server = http.createServer((request, response) => {
    const query = new URLSearchParams(request.url?.split('?')[1]);
    const bookmark = { type: 'BOOKMARK', object: { metadata: { resourceVersion: '9' } } };
    const reply = query.has('watch') ? bookmark : { items: [], metadata: { resourceVersion: '1' } };
    asked.push(query.get('resourceVersion'));
    response.end(`${JSON.stringify(reply)}\n`);
  });
  const { expectNames } = await follow(demo, {}, { server: `http://127.0.0.1:${await serve(server)}` });
  await expect.poll(() => asked.slice(0, 3)).toEqual([null, '1', '9']);
  await expectNames();
});

test('410 Gone lists again, and drops what was deleted meanwhile', async () => {
  const demo = await startDemo();
  const { expectNames, errors } = await follow(demo);
  await expectWatches(demo, 1);
  demo.dropWatches();
  demo.store.delete('pods', 'default', 'web');
  putPod(demo, 'next');
  demo.store.compact();
  await expectNames('next');
  expect(queries(demo, 'limit')).toHaveLength(2);
  expect(errors).toEqual([]);
});

test('polls where watching is forbidden, and tries a watch again on renewal', async () => {
  const demo = await startDemo();
  demo.rules.deny = [{ verb: 'watch', resource: 'pods' }];
  const { cluster, expectNames, errors } = await follow(demo);
  await expectWatches(demo, 1);
  for (const names of [['a'], ['a', 'b']]) {
    putPod(demo, names.at(-1) ?? '');
    await expectNames(...names, 'web');
  }
  expect(queries(demo, 'watch')).toHaveLength(1);
  expect(errors).toEqual([]);
  cluster.renew();
  await expectWatches(demo, 2);
});

test('gets a named object where listing is forbidden', async () => {
  const demo = await startDemo();
  demo.rules.deny = ['list', 'watch'].map((verb) => ({ verb, resource: '*' }));
  const { expectNames, errors } = await follow(demo, { name: 'web' });
  await expectNames('web');
  demo.store.delete('pods', 'default', 'web');
  await expectNames();
  putPod(demo, 'web');
  await expectNames('web');
  expect(queries(demo, 'limit')).toHaveLength(0);
  expect(errors).toEqual([]);
});

test('keeps its items through a failure, says why, and recovers', async () => {
  const demo = await startDemo();
  const { informer, expectNames } = await follow(demo);
  await expectWatches(demo, 1);
  demo.rules.tokens = [];
  demo.dropWatches();
  await expect.poll(() => informer.lastError).toMatchObject({ problem: { code: 'unauthorized' } });
  await expectNames('web');
  putPod(demo, 'later');
  demo.rules.tokens = [demo.token];
  await expectNames('later', 'web');
  expect(informer.lastError).toBeUndefined();
  expect(queries(demo, 'limit')).toHaveLength(1);
});

test('reads an event that spans many chunks', async () => {
  const demo = await startDemo();
  const { expectNames } = await follow(demo);
  await expectWatches(demo, 1);
  putPod(demo, 'large', { note: 'é'.repeat(200_000) });
  await expectNames('large', 'web');
  expect(queries(demo, 'limit')).toHaveLength(1);
});

test('asks for gzip, and reads it', async () => {
  const demo = await startDemo();
  putPod(demo, 'large', { note: 'é'.repeat(200_000) });
  const { informer, expectNames } = await follow(demo);
  await expectNames('large', 'web');
  expect(demo.requests[0]?.headers['accept-encoding']).toBe('gzip');
  expect(informer.items.get('default/large')?.labels?.note).toHaveLength(200_000);
});

test.each<[string, Step[]]>([
  ['broken gzip', [reply('not gzip', 200, { 'content-encoding': 'gzip' })]],
  ['half a list', [reply(listOf(['a', 'b']).slice(0, -20))]],
  ['pages that never move on', [1, 2].map(() => reply(listOf(['a'], { continue: 'same' })))],
])('%s is not taken for a list', async (_case, steps) => {
  const { informer, errors } = await followScript(steps);
  await expect.poll(() => errors).toEqual(['not-kubernetes']);
  expect(informer.synced).toBe(false);
});

test('a list whose pages expire is asked for in one reply', async () => {
  const { expectAsked, expectNames, errors } = await followScript([
    reply(listOf(['deleted-since'], { continue: 'token' })),
    reply('{"kind":"Status","code":410}', 410),
    reply(listOf(['a', 'b'])),
  ]);
  await expectAsked('first page', 'next page', 'whole list', 'watch from 1');
  await expectNames('a', 'b');
  expect(errors).toEqual([]);
});

test('a list too slow to watch from is asked for in one reply', async () => {
  const { expectAsked } = await followScript([reply(listOf([])), reply(errorEvent(410)), reply(listOf([]))]);
  await expectAsked('first page', 'watch from 1', 'whole list', 'watch from 1');
});

test.each<[string, Step]>([
  ['a 429', reply('{"kind":"Status"}', 429)],
  ['a 429 event', reply(errorEvent(429))],
  ['a 503', reply('', 503)],
  ['a reset', (response) => response.socket?.resetAndDestroy()],
])('a watch keeps its place through %s', async (_case, step) => {
  const { informer, expectAsked } = await followScript([reply(listOf([])), step]);
  await expectAsked('first page', 'watch from 1', 'watch from 1');
  await expect.poll(() => informer.lastError).toBeUndefined();
});

test('waits as long as a 429 event asks', async () => {
  const times: number[] = [];
  const note = () => times.push(performance.now());
  const throttle: Step = (response) => note() && response.end(errorEvent(429, { retryAfterSeconds: 1 }));
  const { expectAsked } = await followScript([reply(listOf([])), throttle, note]);
  await expectAsked('first page', 'watch from 1', 'watch from 1');
  expect((times[1] ?? 0) - (times[0] ?? 0)).toBeGreaterThan(900);
});

test('lists again where no watch ever gets through', async () => {
  const refuse = reply('', 503);
  const { expectNames } = await followScript([reply(listOf([])), refuse, refuse, refuse, reply(listOf(['a']))]);
  await expectNames('a');
});

test('a wake, a renewal and a burst of refreshes each open one watch, from the same place', async () => {
  const demo = await startDemo();
  const { cluster, informer, expectNames } = await follow(demo);
  const names = ['web'];
  async function expectFollowing(watches: number) {
    names.push(`web-${watches}`);
    putPod(demo, `web-${watches}`);
    await expectNames(...names);
    expect(queries(demo, 'watch')).toHaveLength(watches);
  }
  await expectWatches(demo, 1);
  await expectFollowing(1);
  for (const [index, cause] of [() => informer.refresh(), () => informer.restart(), () => cluster.renew()].entries()) {
    for (let forward = 0; forward < 100; forward++) cause();
    await expectFollowing(index + 2);
  }
  expect(queries(demo, 'limit')).toHaveLength(1);
});

test('a refresh lets a list finish', async () => {
  const held: http.ServerResponse[] = [];
  const { informer, expectAsked } = await followScript([(response) => held.push(response)]);
  await expectAsked('first page');
  informer.refresh();
  held[0]?.end(listOf([]));
  await expectAsked('first page', 'watch from 1');
});

test('lists again after a long outage, in which the cluster may have been made anew', async () => {
  const demo = await startDemo();
  const { informer } = await follow(demo);
  await expectWatches(demo, 1);
  demo.rules.tokens = [];
  demo.dropWatches();
  await expect.poll(() => informer.lastError).toBeDefined();
  const now = performance.now.bind(performance);
  const later = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
  onTestFinished(() => later.mockRestore());
  demo.rules.tokens = [demo.token];
  informer.restart();
  await expect.poll(() => queries(demo, 'limit')).toHaveLength(2);
});

test('lists again when its context moves to another address', async () => {
  const [demo, other] = [await startDemo(), await startDemo()];
  putPod(other, 'elsewhere');
  for (const name of 'abc') putPod(demo, name);
  const trustsBoth = { 'certificate-authority-data': base64(demo.authority.cert + other.authority.cert) };
  const { cluster, expectNames } = await follow(demo, {}, trustsBoth);
  await expectNames('a', 'b', 'c', 'web');
  cluster.configure((await openContext(other, { cluster: trustsBoth })).cluster.profile);
  await expectNames('elsewhere', 'web');
});

test('gets a named object, and watches it with no list', async () => {
  const demo = await startDemo();
  demo.store.compact();
  const { expectNames } = await follow(demo, { name: 'web' });
  await expectWatches(demo, 1);
  await expectNames('web');
  demo.store.delete('pods', 'default', 'web');
  await expectNames();
  expect(demo.requests.map(({ url }) => url.split('?')[0]?.split('default/')[1])).toEqual(['pods/web', 'pods']);
  expect(queries(demo, 'limit')).toEqual([]);
});

test('notices an object that was deleted between the GET and the watch', async () => {
  const steps = [reply(JSON.stringify(podNamed('web'))), stayOpen, reply('{"kind":"Status"}', 404)];
  const { expectAsked, expectNames } = await followScript(steps, { name: 'web' });
  await expectAsked('get', 'watch from now', 'get', 'watch from now');
  await expectNames();
});

test('lists by name where getting is forbidden, and names `get` where both are', async () => {
  const demo = await startDemo();
  demo.rules.deny = ['get', 'list'].map((verb) => ({ verb, resource: 'pods' }));
  const { informer, expectNames } = await follow(demo, { name: 'web' });
  await expect.poll(() => informer.lastError?.problem.message).toMatch(/\bget\b/);
  demo.rules.deny.pop();
  await expectNames('web');
  demo.store.delete('pods', 'default', 'web');
  await expectNames();
});
