import path from 'node:path';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { Clusters } from './clusters';
import { kubeconfigPaths } from './kubeconfig/paths';
import {
  failureOf,
  kubeconfigOf,
  loadClusters,
  openContext,
  podNames,
  startDemo,
  tempDir,
  write,
} from './testing/fixture';
import { fromDisk } from './testing/from-disk';

const yamlOf = (name: string, server: string) => stringify(kubeconfigOf({ server }, {}, name));
const serversOf = ({ state }: Clusters) => state.contexts.map(({ name, server }) => `${name} ${server}`);

test('KUBECONFIG skips blanks, repeats and missing files, and the first to set a name wins', async () => {
  const dir = await tempDir();
  const first = await write(dir, 'first', yamlOf('a', 'https://first.test'));
  const second = await write(dir, 'second', yamlOf('a', 'https://second.test'));
  const third = await write(dir, 'third', yamlOf('b', 'https://third.test'));
  const [missing, empty] = [path.join(dir, 'missing'), await write(dir, 'empty', '')];
  const KUBECONFIG = [missing, '', empty, first, second, first, '~/third'].join(path.delimiter);
  const paths = kubeconfigPaths({ HOME: dir, KUBECONFIG });
  expect(paths).toEqual([missing, empty, first, second, third]);
  const clusters = await loadClusters(paths);
  expect(serversOf(clusters)).toEqual(['a https://first.test', 'b https://third.test']);
  expect(clusters.state).toMatchObject({ currentContext: 'a', problems: [] });
  expect(kubeconfigPaths({ HOME: dir, KUBECONFIG: '' })).toEqual([path.join(dir, '.kube', 'config')]);
});

test('loading waits for paths that come later, and keeps one added meanwhile', async () => {
  const dir = await tempDir();
  const added = await write(dir, 'added', yamlOf('b', 'https://b.test'));
  const late = write(dir, 'late', yamlOf('a', 'https://a.test')).then((file) => [file]);
  const clusters = new Clusters({ paths: late, ...fromDisk });
  expect(clusters.state.loaded).toBe(false);
  await Promise.all([clusters.reload(), clusters.addPath(added)]);
  expect(serversOf(clusters)).toEqual(['a https://a.test', 'b https://b.test']);
});

test('a broken context or file harms no other', async () => {
  const demo = await startDemo();
  const bad = await write(demo.dir, 'bad', stringify(kubeconfigOf({ server: ['x'] }, {}, 'bad')));
  const clusters = await loadClusters([demo.dir, bad, demo.kubeconfigPath]);
  expect(clusters.state.problems).toMatchObject([{ code: 'not-a-file' }]);
  expect(clusters.state.contexts.map(({ problem }) => problem?.code)).toEqual(['invalid-kubeconfig', undefined]);
  expect(await podNames(clusters.get('fairlead-demo'))).toEqual(['web']);
  expect((await failureOf(podNames(clusters.get('bad')))).message).toContain('"server" of cluster "bad"');
  expect((await failureOf(podNames(clusters.get('absent')))).code).toBe('context-not-found');
});

test('a cluster in use takes new credentials, but does not follow its name to another server', async () => {
  const demo = await startDemo();
  const { clusters, cluster } = await openContext(demo, { user: { token: 'stale' } });
  expect((await failureOf(podNames(cluster))).code).toBe('unauthorized');
  await openContext(demo);
  await clusters.reload();
  expect(await podNames(cluster)).toEqual(['web']);
  await openContext(demo, { cluster: { server: 'https://production.test', 'proxy-url': `127.0.0.1:${demo.port}` } });
  await clusters.reload();
  expect((await failureOf(podNames(cluster))).code).toBe('cluster-changed');
  expect(clusters.get('test')).not.toBe(cluster);
});

test("a request does not trust a CA file that has become another cluster's since the last load", async () => {
  const [first, second] = [await startDemo(), await startDemo()];
  const { cluster } = await openContext(first, { cluster: { server: `https://127.0.0.1:${second.port}` } });
  await write(first.dir, 'ca.crt', second.authority.cert);
  expect((await failureOf(podNames(cluster))).code).toBe('cluster-changed');
  expect(second.requests).toEqual([]);
});

test('a 401 does not blame credentials where there are none', async () => {
  const { cluster } = await openContext(await startDemo(), { user: {} });
  expect((await failureOf(podNames(cluster))).message).toContain('Context "test" sent no credentials');
});
