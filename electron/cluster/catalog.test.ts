import { expect, onTestFinished, test } from 'vitest';
import { startDemoCluster, type DemoCluster } from '../demo/demo-cluster';
import { Catalog } from './catalog';
import { openContext, putPod, startDemo } from './testing/fixture';

async function openCatalog(demo: DemoCluster, phase = 'live') {
  const catalog = new Catalog((await openContext(demo)).clusters);
  onTestFinished(() => catalog.close());
  catalog.setScope({ context: 'test', namespace: 'default' });
  expect(catalog.state.status.phase).toBe('loading');
  await expect.poll(() => catalog.state.status.phase).toBe(phase);
  return { catalog, ids: () => [...catalog.resources.keys()].toSorted() };
}

test("lists the demo's samples with their ports and health", async () => {
  const demo = await startDemoCluster();
  onTestFinished(() => demo.stop());
  const rows = [...(await openCatalog(demo)).catalog.resources.values()];
  for (const kind of ['pod', 'service', 'deployment']) {
    const stored = demo.store.list(`${kind}s`, 'default').map(({ metadata }) => metadata?.name);
    expect(rows.filter((row) => row.kind === kind).map(({ name }) => name)).toEqual(stored);
  }
  const ports = expect.arrayContaining([expect.objectContaining({ port: expect.any(Number), protocol: 'TCP' })]);
  expect(rows).toContainEqual(expect.objectContaining({ kind: 'pod', status: 'Running', health: 'good', ports }));
});

test('follows changes, and the scope', async () => {
  const demo = await startDemo();
  demo.store.put({ kind: 'Namespace', metadata: { name: 'apps' } });
  demo.store.put({ kind: 'Service', metadata: { name: 'db', namespace: 'apps' } });
  const { catalog, ids } = await openCatalog(demo);
  await expect.poll(() => catalog.state.namespaces).toEqual(['apps', 'default']);
  putPod(demo, 'new');
  await expect.poll(ids).toEqual(['pod/default/new', 'pod/default/web']);
  catalog.setScope({ context: 'test', namespace: 'apps' });
  expect(ids()).toEqual([]);
  await expect.poll(ids).toEqual(['service/apps/db']);
  expect(catalog.resources.get('service/apps/db')?.unforwardable).toContain('no selector');
  catalog.setScope({ context: 'test', namespace: null });
  await expect.poll(ids).toHaveLength(3);
});

test('shows what it may list, and names the rest', async () => {
  const demo = await startDemo();
  demo.rules.deny = ['namespaces', 'jobs'].map((resource) => ({ verb: '*', resource }));
  const { catalog, ids } = await openCatalog(demo);
  expect(ids()).toEqual(['pod/default/web']);
  const unlisted = [{ kind: 'job', problem: { code: 'forbidden' } }];
  expect(catalog.state).toMatchObject({ namespaces: null, status: { unlisted } });
});

test('fails as a whole on a 401, and comes back on retry', async () => {
  const demo = await startDemo();
  demo.rules.tokens = [];
  const { catalog, ids } = await openCatalog(demo, 'failed');
  expect(catalog.state.status).toMatchObject({ problem: { code: 'unauthorized' } });
  demo.rules.tokens = [demo.token];
  catalog.retry();
  await expect.poll(() => catalog.state.status).toEqual({ phase: 'live', unlisted: [] });
  expect(ids()).toEqual(['pod/default/web']);
});
