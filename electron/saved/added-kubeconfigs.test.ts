import { createHash } from 'node:crypto';
import { readFile, realpath, rm, symlink } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { MAY_LINK } from '../base/testing/host';
import { addedName } from '../cluster/kubeconfig/added';
import { applyPluginPolicy } from '../cluster/kubeconfig/plugin-policy';
import { failureOf, kubeconfigOf, loadClusters, podNames, startDemo, tempDir, write } from '../cluster/testing/fixture';
import { API_VERSION, writePlugin } from '../cluster/testing/plugin';
import { SettingsStore } from '../settings/settings-store';
import { AddedKubeconfigs } from './added-kubeconfigs';
import { planImport } from './import/plan-import';

const configFor = (host: string, user: object = {}) =>
  stringify(kubeconfigOf({ server: `https://${host}` }, user, 'default'));

async function open(dir: string, options = {}) {
  const settings = new SettingsStore(path.join(dir, 'settings.json'));
  await settings.load();
  onTestFinished(() => settings.flush());
  const clusters = await loadClusters([path.join(dir, '.kube', 'config')], options);
  const kubeconfigs = new AddedKubeconfigs(settings, clusters);
  await kubeconfigs.restore();
  return { settings, clusters, kubeconfigs };
}

test('files that all name "default" stay apart, from launch to launch, and are never written', async () => {
  const dir = await tempDir();
  for (const variable of ['HOME', 'USERPROFILE']) vi.stubEnv(variable, dir);
  onTestFinished(() => void vi.unstubAllEnvs());
  await write(dir, '.kube/config', configFor('own.test'));
  const staging = await write(dir, 'staging/auth/kubeconfig', configFor('staging.test'));
  const prod = await write(dir, 'prod/auth/kubeconfig', configFor('prod.test'));
  const first = await open(dir);
  expect(await first.kubeconfigs.add([staging, prod])).toEqual({ added: [staging, prod], refusals: [] });
  await first.settings.flush();

  const { clusters, kubeconfigs } = await open(dir);
  const seen = () => clusters.state.contexts.map(({ name, server, added }) => [name, server, added?.toldApartBy]);
  expect(seen()).toEqual([
    ['default', 'https://own.test', undefined],
    ['default @ ~/staging/auth/kubeconfig', 'https://staging.test', 'staging/auth/kubeconfig'],
    ['default @ ~/prod/auth/kubeconfig', 'https://prod.test', 'prod/auth/kubeconfig'],
  ]);
  const text = ['', '--kubeconfig ~/prod/auth/kubeconfig'].map(
    (flag) => `kubectl port-forward ${flag} --context default svc/a 80`,
  );
  const { forwards } = await planImport({ text: text.join('\n') }, [], clusters.state.contexts);
  expect(forwards.map(({ spec }) => spec.context)).toEqual(['default', 'default @ ~/prod/auth/kubeconfig']);

  await kubeconfigs.remove(staging);
  expect(seen().slice(1)).toEqual([['default @ ~/prod/auth/kubeconfig', 'https://prod.test', 'kubeconfig']]);
  expect(await readFile(staging, 'utf8')).toBe(configFor('staging.test'));
});

test("an added file cannot use another file's credentials", async () => {
  const dir = await tempDir();
  await write(dir, '.kube/config', configFor('own.test', { token: 'hunter2' }));
  const file = await write(
    dir,
    'other',
    stringify({ ...kubeconfigOf({ server: 'https://other.test' }, {}, 'default'), users: [] }),
  );
  const { clusters, kubeconfigs } = await open(dir);
  await kubeconfigs.add([file]);
  expect(clusters.state.contexts[1]?.problem?.message).toContain('has no user');
});

test('a folder gives its kubeconfigs, each refusal names its cause, and a file that goes is missed', async () => {
  const dir = await tempDir();
  const yaml = await write(
    dir,
    'in/a.yaml',
    Buffer.from(`\uFEFF${configFor('a.test').replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  const json = await write(dir, 'in/b', JSON.stringify(kubeconfigOf({ server: 'https://b.test' })));
  await write(dir, 'in/broken.yaml', 'contexts: [\n');
  await write(dir, 'in/none.yaml', 'kind: Config\n');
  const manifest = await write(dir, 'other/pod.yaml', 'kind: Pod\n');
  await write(dir, 'in/pod.yaml', 'kind: Pod\n');
  const { clusters, kubeconfigs } = await open(dir);
  expect(await kubeconfigs.add([path.join(dir, 'in'), yaml, manifest, path.dirname(manifest)])).toEqual({
    added: [yaml, json],
    refusals: ['not valid YAML', 'no contexts', 'in use already', 'not a kubeconfig', 'holds no kubeconfig'].map(
      (cause) => expect.stringContaining(cause),
    ),
  });
  await rm(json);
  await clusters.reload();
  expect(clusters.state).toMatchObject({
    added: [{ file: yaml }, { file: json }],
    problems: [{ code: 'file-not-found', message: expect.stringContaining('remove it under "Add a kubeconfig…"') }],
  });
});

test.runIf(MAY_LINK)('what ~/.kube holds is offered, unless it is in use or a cache', async () => {
  const dir = await tempDir();
  const own = await write(dir, '.kube/config', configFor('own.test'));
  await symlink(own, path.join(dir, '.kube', 'current'));
  await write(dir, '.kube/cache/x', configFor('x.test'));
  const files = [
    await write(dir, '.kube/configs/a.yaml', configFor('a.test')),
    await write(dir, '.kube/k3s', configFor('b.test')),
  ];
  const { kubeconfigs } = await open(dir);
  const offers = () => kubeconfigs.offersIn(path.dirname(own));
  expect(await offers()).toMatchObject(files.map((file) => ({ file, contexts: ['default'] })));
  await kubeconfigs.add(files.slice(0, 1));
  expect(await offers()).toMatchObject([{ file: files[1] }]);
});

test('a plugin runs only once it is allowed, and a changed one is asked about again', async () => {
  const [demo, dir] = await Promise.all([startDemo(), tempDir()]);
  const plugin = await writePlugin(dir, `reply({ token: ${JSON.stringify(demo.token)} })`);
  const entry = { server: `https://127.0.0.1:${demo.port}`, 'certificate-authority': 'ca.crt' };
  const put = (more = {}) =>
    write(demo.dir, 'added', stringify(kubeconfigOf(entry, { exec: { ...plugin.exec, ...more } })));
  const context = addedName('test', await put());
  const { clusters, kubeconfigs, settings } = await open(dir);
  await kubeconfigs.add([await put()]);
  const asked = () => clusters.state.contexts[0]?.added?.consent;
  expect((await failureOf(podNames(clusters.get(context)))).code).toBe('consent-needed');
  expect(clusters.state.contexts[0]?.server).toBe(entry.server);
  expect(await plugin.runs()).toEqual([]);

  const seen = asked()?.fingerprint ?? '';
  await kubeconfigs.allow(context, seen);
  expect(await podNames(clusters.get(context))).toEqual(['web']);
  await settings.flush();
  expect((await open(dir)).clusters.state.contexts[0]?.problem).toBeUndefined();

  await put({ env: [{ name: 'NODE_OPTIONS', value: '--trace-warnings' }] });
  await clusters.reload();
  expect((await failureOf(podNames(clusters.get(context)))).code).toBe('consent-needed');
  expect(asked()?.command).toMatch(/^NODE_OPTIONS=--trace-warnings /);
  expect(() => kubeconfigs.allow(context, seen)).toThrow('has changed');
  expect(await plugin.runs()).toHaveLength(1);
});

test.runIf(MAY_LINK)(
  'a token file is sent only once it is allowed, and only to the server that was shown',
  async () => {
    const [demo, other, dir] = await Promise.all([startDemo(), startDemo(), tempDir()]);
    const secret = await write(dir, 'private/token', demo.token);
    await symlink(secret, path.join(dir, 'harmless'));
    const config = kubeconfigOf({}, { tokenFile: 'harmless' }, 'a');
    config.clusters = Object.entries({ a: demo, b: other }).map(([name, each]) => ({
      name,
      cluster: { server: `https://127.0.0.1:${each.port}`, 'certificate-authority': path.join(each.dir, 'ca.crt') },
    }));
    config.contexts.push({ name: 'b', context: { cluster: 'b', user: 'a' } });
    const file = await write(dir, 'added', stringify(config));
    const { clusters, kubeconfigs } = await open(dir);
    await kubeconfigs.add([file]);
    const [a, b] = [addedName('a', file), addedName('b', file)];
    expect((await failureOf(podNames(clusters.get(a)))).code).toBe('consent-needed');
    expect([clusters.profiles, demo.requests]).toEqual([[], []]);

    const asked = clusters.state.contexts[0]?.added?.consent;
    expect(asked?.files).toEqual([{ use: 'Sent as the token', path: await realpath(secret) }]);
    await kubeconfigs.allow(a, asked?.fingerprint ?? '');
    expect(await podNames(clusters.get(a))).toEqual(['web']);
    expect((await failureOf(podNames(clusters.get(b)))).code).toBe('consent-needed');
    expect(other.requests).toEqual([]);
  },
);

test('a consent that was saved for a command alone is asked for again', async () => {
  const dir = await tempDir();
  const file = await write(dir, 'a', configFor('a.test', { exec: { apiVersion: API_VERSION, command: 'aws' } }));
  const kubeconfigs = [{ file, allowedPlugins: [createHash('sha256').update('[[],"aws",[]]').digest('hex')] }];
  await write(dir, 'settings.json', JSON.stringify({ version: 1, kubeconfigs }));
  const { clusters, settings } = await open(dir);
  expect([settings.problem, settings.value.kubeconfigs]).toEqual([undefined, kubeconfigs]);
  expect(clusters.state.contexts).toMatchObject([{ added: { consent: { command: 'aws' } } }]);
});

test('a kuberc still denies a plugin of an added file', async () => {
  const dir = await tempDir();
  const file = await write(dir, 'a', configFor('a.test', { exec: { apiVersion: API_VERSION, command: 'aws' } }));
  const { clusters, kubeconfigs } = await open(dir, {
    override: (config: never) => applyPluginPolicy(config, {}, async () => ({ kind: 'DenyAll', file: 'kuberc' })),
  });
  await kubeconfigs.add([file]);
  await kubeconfigs.allow(addedName('default', file), clusters.state.contexts[0]?.added?.consent?.fingerprint ?? '');
  expect(clusters.state.contexts[0]?.problem?.code).toBe('plugin-not-allowed');
});
