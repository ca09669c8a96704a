import { readFile, rm } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stringify } from 'yaml';
import type { CertEntry } from '../../../shared/certs';
import { base64, failureOf, kubeconfigOf, podNames, startDemo, tempDir, write } from '../../cluster/testing/fixture';
import { createAuthority, type Credential } from '../../demo/network/pki';
import { echo } from '../../demo/testing/apps';
import { Forwards } from '../../forward/forwards';
import { ask, connect } from '../../forward/testing/client';
import { watchAlerts } from '../alerts';
import { infoOf, secretOf, startCertificates, writePair } from '../testing/engine';
import { renameOver } from '../../pki/testing/replacements';
import { watchClusters } from './watched-clusters';

const FILES = { 'client-certificate': 'tls.crt', 'client-key': 'tls.key' };
const embed = ({ cert, key }: Credential) => ({
  'client-certificate-data': base64(cert),
  'client-key-data': base64(key),
});
const yamlOf = (name: string, server: string) => stringify(kubeconfigOf({ server }, {}, name));

async function watch(paths: string[], listAll = true, graceMs?: number) {
  const { certificates } = startCertificates();
  const watched = watchClusters({ paths, env: {}, ...(graceMs && { graceMs }) }, certificates, { listAll });
  onTestFinished(() => watched.close());
  const { clusters } = watched;
  await clusters.reload();
  const ofKind = (kind: CertEntry['kind']) => certificates.entries().find((each) => each.kind === kind);
  const reaches = (kind: CertEntry['kind'], expected: object) =>
    expect.poll(() => ofKind(kind)).toMatchObject(expected);
  const servers = () => clusters.state.contexts.map(({ name, server }) => `${name} ${server}`);
  return { certificates, watched, clusters, ofKind, reaches, servers };
}

/** A demo cluster that knows the user `old`, whose pair is in tls.crt and tls.key. */
async function setUp(userOf: (old: Credential) => object, listAll = true, graceMs?: number) {
  const demo = await startDemo();
  const [old, next] = [
    await demo.authority.issue({ commonName: 'old' }),
    await demo.authority.issue({ commonName: 'next' }),
  ];
  demo.rules.users = ['old'];
  await writePair(demo.dir, old);
  await write(demo.dir, 'token', demo.token);
  const cluster = { server: `https://127.0.0.1:${demo.port}`, 'certificate-authority': 'ca.crt' };
  const configOf = (user: object) => stringify(kubeconfigOf(cluster, user));
  const file = await write(demo.dir, 'config', configOf(userOf(old)));
  const world = await watch([file], listAll, graceMs);
  const forwards = new Forwards(world.clusters, { certificates: world.certificates });
  onTestFinished(() => forwards.close());
  async function forward(name: string) {
    await demo.addPod({ name, ports: [{ port: 7, serve: echo }] });
    const id = forwards.start({
      context: 'test',
      namespace: 'default',
      target: { kind: 'pod', name },
      ports: [{ local: 0, remote: 7 }],
      addresses: ['127.0.0.1'],
    });
    const phase = () => forwards.state(id)?.status.phase;
    async function active() {
      await expect.poll(phase).toBe('active');
      return forwards.state(id)?.ports[0]?.local ?? 0;
    }
    return { status: () => forwards.state(id)?.status, active };
  }
  return { demo, old, next, file, configOf, forward, ...world };
}

test.each(['files', 'embedded'])('a rotation of %s reaches new sessions, and open connections live on', async (how) => {
  const { demo, next, file, configOf, forward, reaches, ofKind } = await setUp(how === 'files' ? () => FILES : embed);
  const client = connect(await (await forward('first')).active());
  await client.echoes('before');
  demo.rules.users = ['next'];
  if (how === 'files') await writePair(demo.dir, next);
  else renameOver(file, configOf(embed(next)));
  await reaches('pair', { inUse: [infoOf(next)], embedded: how === 'embedded', usedBy: ['Context test'] });
  expect(ofKind('pair')?.history.at(-1)?.summary).toMatch(/^New certificate for next/);
  expect(await ask(await (await forward('second')).active(), 'hello')).toBe('hello');
  expect(demo.requests.findLast(({ url }) => url.endsWith('/second/portforward'))?.user).toBe('next');
  await client.echoes('after');
});

test.each([true, false])("a CA file that becomes another cluster's is not followed (listAll: %s)", async (listAll) => {
  const { demo, clusters, reaches } = await setUp(() => FILES, listAll);
  const [own, other] = [demo.authority.cert, (await createAuthority('other')).cert];
  const cluster = clusters.get('test');
  await podNames(cluster);
  renameOver(path.join(demo.dir, 'ca.crt'), other);
  await expect.poll(() => cluster.profile).toMatchObject({ code: 'cluster-changed' });
  expect(clusters.get('test')).not.toBe(cluster);
  renameOver(path.join(demo.dir, 'ca.crt'), other + own);
  await reaches('bundle', { inUse: [{}, {}] });
  await expect.poll(() => podNames(cluster)).toEqual(['web']);
});

test('a forward that was refused is told to retry the moment its token changes', async () => {
  const { demo, forward, clusters, certificates, reaches } = await setUp(() => ({ tokenFile: 'token' }), false);
  expect(certificates.entries().map(({ kind }) => kind)).toEqual(['kubeconfig']);
  demo.rules.tokens = ['the-rotated-token'];
  const renewed = vi.fn();
  clusters.get('test').onRenewed(renewed);
  const { status, active } = await forward('first');
  await expect.poll(status).toMatchObject({ reason: { code: 'unauthorized' } });
  expect(renewed).not.toHaveBeenCalled();
  renameOver(path.join(demo.dir, 'token'), 'the-rotated-token\n');
  await reaches('token', { history: [{}, { summary: 'The token changed.' }] });
  expect(renewed).toHaveBeenCalledOnce();
  expect(await ask(await active(), 'hello')).toBe('hello');
});

test('bad credentials never replace good ones, and no secret is in an entry or an alert', async () => {
  const user = (pair: Credential) => ({ ...embed(pair), tokenFile: 'token' });
  const { demo, old, next, file, configOf, clusters, certificates, reaches } = await setUp(user);
  const shown: unknown[] = [];
  const alerts: unknown[] = [];
  certificates.onChange(() => shown.push(certificates.entries()));
  onTestFinished(watchAlerts(certificates, (alert) => alerts.push(alert)));
  await podNames(clusters.get('test'));
  renameOver(file, configOf(user({ cert: next.cert, key: old.key })));
  await write(demo.dir, 'token', `${demo.token}\n${demo.token}`);
  await write(demo.dir, 'ca.crt', next.key);
  for (const kind of ['pair', 'token', 'bundle'] as const) await reaches(kind, { status: { phase: 'failed' } });
  renameOver(file, `${configOf(user(old))}\n  token: "${demo.token}`);
  await reaches('kubeconfig', { status: { phase: 'failed' } });
  await reaches('pair', { status: { phase: 'failed' }, inUse: [infoOf(old)], onDisk: [infoOf(next)] });
  await expect.poll(() => JSON.stringify(alerts)).toContain('config did not reload');
  expect(await podNames(clusters.get('test'))).toEqual(['web']);
  const text = JSON.stringify([shown, alerts, clusters.state]);
  for (const secret of [demo.token, secretOf(old), secretOf(next), base64(old.key).slice(100, 140)]) {
    expect(text).not.toContain(secret);
  }
});

test('a kubeconfig that is missing, empty or cut short for a moment takes nothing from a running forward', async () => {
  const { file, forward, clusters, reaches, servers } = await setUp(() => FILES, false, 3_600_000);
  const { active } = await forward('first');
  const port = await active();
  const whole = await readFile(file, 'utf8');
  const renewed = vi.fn();
  clusters.get('test').onRenewed(renewed);
  const breakings = [
    () => rm(file).then(() => reaches('kubeconfig', { status: { problem: { code: 'file-not-found' } } })),
    async () => {
      renameOver(file, '');
      await reaches('kubeconfig', { status: { problem: { message: expect.stringMatching(/empty/) } } });
    },
    async () => {
      renameOver(file, 'kind: Config\nclusters: []\n');
      await expect.poll(servers).toEqual([]);
    },
  ];
  for (const breakIt of breakings) {
    await breakIt();
    expect(await podNames(clusters.get('test'))).toContain('first');
    expect(await ask(port, 'hello')).toBe('hello');
    renameOver(file, whole);
    await reaches('kubeconfig', { status: { phase: 'loaded' } });
    await expect.poll(servers).toHaveLength(1);
  }
  expect(renewed).not.toHaveBeenCalled();
});

test('a context that stays away is gone, and so are its entries', async () => {
  const { file, clusters, certificates } = await setUp(() => FILES, true, 1);
  const cluster = clusters.get('test');
  await podNames(cluster);
  await rm(file);
  await expect.poll(() => certificates.entries()).toEqual([]);
  expect((await failureOf(podNames(cluster))).code).toBe('context-not-found');
});

test('a file in the middle of an edit keeps its contexts and its rank, and holds up no other file', async () => {
  const dir = await tempDir();
  const first = await write(dir, 'first', yamlOf('a', 'https://first.test'));
  const second = await write(dir, 'second', yamlOf('a', 'https://second.test'));
  const third = await write(dir, 'third', yamlOf('b', 'https://third.test'));
  const { clusters, servers } = await watch([first, second, third]);
  await write(dir, 'first', 'clusters: [');
  await rm(third);
  await expect.poll(servers).toEqual(['a https://first.test']);
  await expect.poll(() => clusters.state.problems).toHaveLength(1);
});

test('files that appear or are added later are followed, until it is closed', async () => {
  const dir = await tempDir();
  const { clusters, certificates, watched, servers } = await watch([path.join(dir, '.kube', 'config')]);
  expect(certificates.entries()).toEqual([]);
  expect(clusters.state).toMatchObject({ loaded: true, problems: [] });
  await clusters.addPath(await write(dir, 'added', yamlOf('b', 'https://b.test')));
  await write(dir, '.kube/config', yamlOf('a', 'https://a.test'));
  await write(dir, 'added', yamlOf('c', 'https://c.test'));
  await expect.poll(servers).toEqual(['a https://a.test', 'c https://c.test']);
  watched.close();
  expect(certificates.entries()).toEqual([]);
});
