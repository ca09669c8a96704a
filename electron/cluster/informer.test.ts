import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import type { DemoCluster } from '../demo/demo-cluster';
import type { Query } from './api';
import { Informer } from './informer';
import { openContext, putPod, serve, startDemo } from './testing/fixture';

async function follow(demo: DemoCluster, query: Partial<Query<'pod'>> = {}, entry?: object) {
  const { cluster } = await openContext(demo, { cluster: entry });
  const troubles: string[] = [];
  const informer: Informer<'pod', string> = new Informer(cluster, {
    query: { kind: 'pod', namespace: 'default', ...query },
    project: ({ metadata }) => metadata?.name,
    pollMs: 30,
    onChange: () => informer.trouble && troubles.push(informer.trouble.problem.code),
  });
  onTestFinished(() => informer.close());
  const expectNames = (...names: string[]) =>
    expect.poll(() => informer.synced && [...informer.items.values()].toSorted()).toEqual(names);
  return { cluster, informer, troubles, expectNames };
}

const queries = (demo: DemoCluster, having: string) =>
  demo.requests.map(({ url }) => new URLSearchParams(url.split('?')[1])).filter((query) => query.has(having));

const expectWatches = (demo: DemoCluster, count: number) =>
  expect.poll(() => queries(demo, 'watch').length).toBe(count);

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
  const informer: Informer<'pod', boolean> = new Informer(cluster, {
    query: { kind: 'pod', namespace: 'default' },
    project: () => true,
    pollMs: 30,
    onChange: () => seen.push([informer.items.size, informer.synced]),
  });
  onTestFinished(() => informer.close());
  await expect.poll(() => informer.synced).toBe(true);
  informer.refresh();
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
  const { expectNames, troubles } = await follow(demo);
  await expectWatches(demo, 1);
  demo.dropWatches();
  putPod(demo, 'missed');
  await expectNames('missed', 'web');
  expect(queries(demo, 'limit')).toHaveLength(1);
  expect(troubles).toEqual([]);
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
  const { expectNames, troubles } = await follow(demo);
  await expectWatches(demo, 1);
  demo.dropWatches();
  demo.store.delete('pods', 'default', 'web');
  putPod(demo, 'next');
  demo.store.compact();
  await expectNames('next');
  expect(queries(demo, 'limit')).toHaveLength(2);
  expect(troubles).toEqual([]);
});

test('polls where watching is forbidden, and tries a watch again on renewal', async () => {
  const demo = await startDemo();
  demo.rules.deny = [{ verb: 'watch', resource: 'pods' }];
  const { cluster, expectNames, troubles } = await follow(demo);
  await expectWatches(demo, 1);
  for (const names of [['a'], ['a', 'b']]) {
    putPod(demo, names.at(-1) ?? '');
    await expectNames(...names, 'web');
  }
  expect(queries(demo, 'watch')).toHaveLength(1);
  expect(troubles).toEqual([]);
  cluster.renew();
  await expectWatches(demo, 2);
});

test('gets a named object where listing is forbidden', async () => {
  const demo = await startDemo();
  demo.rules.deny = ['list', 'watch'].map((verb) => ({ verb, resource: '*' }));
  const { expectNames, troubles } = await follow(demo, { name: 'web' });
  await expectNames('web');
  demo.store.delete('pods', 'default', 'web');
  await expectNames();
  putPod(demo, 'web');
  await expectNames('web');
  expect(queries(demo, 'limit')).toHaveLength(1);
  expect(troubles).toEqual([]);
});

test('keeps its items through a failure, says why, and recovers', async () => {
  const demo = await startDemo();
  const { informer, expectNames } = await follow(demo);
  await expectWatches(demo, 1);
  demo.rules.tokens = [];
  demo.dropWatches();
  await expect.poll(() => informer.trouble).toMatchObject({ problem: { code: 'unauthorized' } });
  await expectNames('web');
  putPod(demo, 'later');
  demo.rules.tokens = [demo.token];
  await expectNames('later', 'web');
  expect(informer.trouble).toBeUndefined();
});

test('reads an event that spans many chunks', async () => {
  const demo = await startDemo();
  const { expectNames } = await follow(demo);
  await expectWatches(demo, 1);
  putPod(demo, 'large', { note: 'é'.repeat(200_000) });
  await expectNames('large', 'web');
  expect(queries(demo, 'limit')).toHaveLength(1);
});
