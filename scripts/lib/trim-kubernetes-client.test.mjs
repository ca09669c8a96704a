import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, mergeConfig } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { targets } from './build-targets.mjs';
import { root } from './paths.mjs';

const KINDS = path.join(root, 'electron', 'cluster', 'kinds.ts');
const time = '2024-01-02T03:04:05Z';
// Times and renamed fields show whether the models of nested fields were kept.
const spec = { volumes: [{ ephemeral: { volumeClaimTemplate: { metadata: { creationTimestamp: time } } } }] };
const object = {
  metadata: { name: 'web', managedFields: [{ time }] },
  spec: { ...spec, template: { spec } },
  status: {
    conditions: [{ lastTransitionTime: time }],
    containerStatuses: [{ state: { running: { startedAt: time } } }],
  },
};

test('the trimmed client is small, and gives the same paths and models as the whole one', async () => {
  const outDir = await mkdtemp(path.join(tmpdir(), 'fairlead-test-'));
  onTestFinished(() => rm(outDir, { recursive: true, force: true }));
  const rolldownOptions = { input: KINDS, output: { entryFileNames: 'kinds.mjs' } };
  const overrides = { configFile: false, logLevel: 'silent', build: { outDir, rolldownOptions } };
  await build(mergeConfig(targets.main?.config ?? {}, overrides));
  const bundle = path.join(outDir, 'kinds.mjs');
  expect((await stat(bundle)).size).toBeLessThan(200_000);

  const [trimmed, whole] = await Promise.all([bundle, KINDS].map((file) => import(pathToFileURL(file).href)));
  const workloads = ['deployment', 'statefulset', 'daemonset', 'replicaset', 'replicationcontroller', 'job'];
  for (const kind of ['namespace', 'pod', 'service', ...workloads]) {
    expect(await trimmed.collectionPath(kind, 'apps')).toBe(await whole.collectionPath(kind, 'apps'));
    expect(await trimmed.collectionPath(kind, null)).toBe(await whole.collectionPath(kind, null));
    expect(trimmed.toModel(kind, object)).toEqual(whole.toModel(kind, object));
  }
});
