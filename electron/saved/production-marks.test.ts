import { expect, test } from 'vitest';
import { openContexts, teleport, type ContextSetup } from '../cluster/testing/contexts';
import { ProductionMarks } from './production-marks';
import { openSettings } from './testing/settings';

const prod = { server: 'https://prod.test', ca: 'a' };
const staging = { server: 'https://staging.test', ca: 'b' };
const local = (port: number, ca: string) => ({ server: `https://127.0.0.1:${port}`, ca });

async function open(contexts: Record<string, ContextSetup>, production: object[] = []) {
  const [settings, { clusters, rewrite }] = [await openSettings({ production }), await openContexts(contexts)];
  return { settings, rewrite, marks: new ProductionMarks(settings, clusters) };
}

test('a mark holds for every context of its cluster, through a tunnel too', async () => {
  const { marks } = await open({
    admin: prod,
    viewer: prod,
    staging,
    tunnel: local(6443, 'a'),
    kind: local(6443, 'c'),
  });
  marks.set('admin', true);
  marks.set('kind', true);
  expect(marks.contexts).toEqual(['admin', 'kind', 'viewer', 'tunnel']);
  marks.set('viewer', false);
  expect(marks.contexts).toEqual(['kind']);
});

test("a mark does not spread over Teleport's clusters", async () => {
  const { marks } = await open({ prod: teleport('prod'), staging: teleport('staging'), alias: teleport('prod') });
  marks.set('prod', true);
  marks.set('staging', false);
  expect(marks.contexts).toEqual(['prod', 'alias']);
});

test('a mark outlasts a new CA, a rotation on loopback and a new name', async () => {
  const { marks, rewrite } = await open({ admin: prod, tunnel: local(6443, 'b') });
  marks.set('admin', true);
  await rewrite({ admin: { ...prod, ca: 'c' }, viewer: { ...prod, ca: 'c' } });
  expect(marks.contexts).toEqual(['admin', 'viewer']);

  await rewrite({ tunnel: local(6443, 'b') });
  marks.set('tunnel', true);
  for (const ca of ['bc', 'c']) await rewrite({ tunnel: local(6443, ca) });
  await rewrite({ renamed: local(7443, 'c') });
  expect(marks.contexts).toContain('renamed');
});

test('a name that passes to another cluster keeps its mark, and takes none away', async () => {
  const { marks, rewrite } = await open({ default: prod });
  marks.set('default', true);
  await rewrite({ default: staging, other: staging, prod });
  expect(marks.contexts).toEqual(['default', 'prod']);
  marks.set('default', false);
  expect(marks.contexts).toEqual(['prod']);
});

test('marks that name only a server all hold, and are tied to their clusters', async () => {
  const { marks, settings } = await open(
    { prod: teleport('prod'), staging: teleport('staging'), tunnel: local(6443, 'c'), renamed: staging },
    [
      { context: 'prod', server: 'https://teleport.test' },
      { context: 'tunnel' },
      { context: 'gone', server: staging.server },
    ],
  );
  expect(settings.problem).toBeUndefined();
  expect(marks.contexts).toEqual(['prod', 'tunnel', 'gone', 'renamed']);
});
