import { rm } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { tempDir, write } from '../../cluster/testing/fixture';
import { sourceOf } from '../../pki/source';
import { DAY_MS, make, pemOf, type Made } from '../../pki/testing/chains';
import { kubeconfigOf, secretOf } from '../../pki/testing/manifests';
import { watchClusters } from '../credentials/watched-clusters';
import { startJudged } from '../testing/engine';

const root = await make({ name: 'Shop CA', ca: true });
const namesake = await make({ name: 'Shop CA', ca: true });
const stranger = await make({ name: 'Other CA', ca: true });
const middle = await make({ name: 'Middle', ca: true, issuer: root });
const ended = await make({ name: 'Middle', ca: true, issuer: root, keyOf: middle, days: [-9, -1] });
const leaf = await make({ name: 'web', issuer: middle, sans: ['web.test'] });
const direct = await make({ name: 'direct', issuer: root });

const accepted = (bundle: string) => ({ outcome: 'accepted', bundle });
const refused = (code: string, culprit?: number) => ({
  outcome: 'refused',
  problem: { code },
  ...(culprit && { culprit }),
});
const NOT_CHECKED = { outcome: 'not-checked' };

async function watchPair(chain: [Made, ...Made[]], beside: Record<string, Made[]> = {}, roots: Made[] = []) {
  const dir = await tempDir();
  for (const [name, content] of Object.entries(beside)) await write(dir, name, pemOf(...content));
  const [cert, key] = [await write(dir, 'tls.crt', pemOf(...chain)), await write(dir, 'tls.key', chain[0].key)];
  const engine = startJudged(...roots.map(({ x509 }) => x509));
  const { id } = engine.certificates.use(sourceOf({ kind: 'pair', cert, key }));
  return { ...engine, dir, cert, key, expectVerdict: (verdict: object) => engine.reaches(id, { verdict }) };
}

test.each<[string, [Made, ...Made[]], Record<string, Made[]>, object]>([
  ['its root in ca.crt', [leaf, middle], { 'ca.crt': [root] }, accepted('ca.crt')],
  ['its root in ca.pem', [leaf, middle], { 'ca.pem': [root] }, accepted('ca.pem')],
  ['nothing beside it', [leaf, middle], {}, NOT_CHECKED],
  ['its own root in the file', [leaf, middle, root], {}, NOT_CHECKED],
  ["its clients' CA in ca.crt", [leaf, middle], { 'ca.crt': [stranger] }, NOT_CHECKED],
  ['a root of the same name in ca.crt', [leaf, middle], { 'ca.crt': [namesake] }, refused('wrong-ca-key', 2)],
  ['an expired intermediate', [leaf, ended], { 'ca.crt': [root] }, refused('expired', 1)],
  ['an expired intermediate that no client needs', [direct, ended], { 'ca.crt': [root] }, accepted('ca.crt')],
])('a pair with %s', async (_, chain, beside, verdict) => {
  const { expectVerdict } = await watchPair(chain, beside);
  await expectVerdict(verdict);
});

test("a pair that this computer's roots accept is valid, whatever ca.crt holds", async () => {
  const { expectVerdict } = await watchPair([leaf, middle], { 'ca.crt': [stranger] }, [root]);
  await expectVerdict(accepted("this computer's roots"));
});

const secretWith = (ca: Made) =>
  secretOf('web', { 'tls.crt': pemOf(leaf, middle), 'tls.key': leaf.key, 'ca.crt': ca.pem });

test.each<[string, object, object]>([
  ['a Secret with its root', secretWith(root), accepted('ca.crt of Secret shop/web')],
  ['a Secret with a root of the same name', secretWith(namesake), refused('wrong-ca-key')],
  [
    'a kubeconfig of a cluster that was made anew',
    kubeconfigOf(namesake.pem, { cert: direct.pem, key: direct.key }),
    refused('wrong-ca-key'),
  ],
])('%s is judged by the CA in that manifest, whatever lies beside it', async (_, manifest, verdict) => {
  const dir = await tempDir();
  await write(dir, 'ca.crt', root.pem);
  const cert = await write(dir, 'manifest.json', JSON.stringify(manifest));
  const handle = startJudged().certificates.use(sourceOf({ kind: 'pair', cert }));
  await expect.poll(() => handle.entry.verdict).toMatchObject(verdict);
});

test('the verdict follows a ca.crt that is not itself listed', async () => {
  const { dir, expectVerdict, certificates } = await watchPair([leaf, middle]);
  await expectVerdict(NOT_CHECKED);
  for (const [content, verdict] of [
    [root.pem, accepted('ca.crt')],
    [namesake.pem, refused('wrong-ca-key')],
    [root.pem.slice(0, 200), NOT_CHECKED],
    [pemOf(namesake, root), accepted('ca.crt')],
  ] as const) {
    await write(dir, 'ca.crt', content);
    await expectVerdict(verdict);
  }
  await rm(path.join(dir, 'ca.crt'));
  await expectVerdict(NOT_CHECKED);
  expect(certificates.entries()).toHaveLength(1);
});

test('a bundle that is watched elsewhere counts only if it holds the root', async () => {
  const { expectVerdict, certificates } = await watchPair([leaf, middle]);
  const elsewhere = await tempDir();
  const watch = async (name: string, made: Made) =>
    certificates.useBundle(await write(elsewhere, name, made.pem), 'Test');
  const others = [await watch('other-cluster.crt', namesake), await watch('middle.crt', middle)];
  await Promise.all(others.map(({ tried }) => tried));
  const roots = await watch('roots.pem', root);
  await expectVerdict(accepted('roots.pem'));
  roots.close();
  await expectVerdict(NOT_CHECKED);
});

test('a leaf without its intermediate is refused, unless that is kept in chain.pem and nothing serves the pair', async () => {
  const { dir, cert, key, expectVerdict, certificates, reaches } = await watchPair([leaf], { 'ca.crt': [root] });
  certificates.useBundle(await write(await tempDir(), 'middle.crt', middle.pem), 'Test');
  await expectVerdict(refused('issuer-not-found', 1));
  await reaches(certificates.useBundle(cert, 'Test').id, {
    verdict: { ...NOT_CHECKED, problem: { code: 'leaf-alone' } },
  });
  await write(dir, 'chain.pem', middle.pem);
  await expectVerdict({
    ...NOT_CHECKED,
    problem: { message: expect.stringContaining('Middle, which is in chain.pem') },
  });
  certificates.usePair(cert, key, 'HTTPS on web');
  await expectVerdict(refused('issuer-not-found', 1));
});

test('a pair is judged for server use once a forward serves it', async () => {
  const client = await make({ name: 'client', issuer: root, usages: ['clientAuth'] });
  const { cert, key, expectVerdict, certificates } = await watchPair([client], { 'ca.crt': [root] });
  await expectVerdict(accepted('ca.crt'));
  certificates.usePair(cert, key, 'HTTPS on web');
  await expectVerdict(refused('wrong-usage'));
});

test('a chain without its key is judged in any order, and a CA is not judged, even with its key', async () => {
  const { dir, certificates, reaches, entry } = await watchPair([root], { 'ca.crt': [root] });
  const { id } = certificates.useBundle(await write(dir, 'fullchain.pem', pemOf(middle, leaf)), 'Test');
  await reaches(id, {
    verdict: { ...accepted('ca.crt'), chain: [{ name: 'web' }, { name: 'Middle' }, { name: 'Shop CA' }] },
  });
  await expect.poll(() => certificates.entries()[0]?.status.phase).toBe('loaded');
  expect(certificates.entries().filter(({ verdict }) => verdict)).toEqual([entry(id)]);
});

test('the verdict is asked for again when a certificate becomes valid', async () => {
  const soon = await make({ name: 'soon', issuer: root, days: [2500 / DAY_MS, 1] });
  const { expectVerdict } = await watchPair([soon], { 'ca.crt': [root] });
  await expectVerdict(accepted('ca.crt'));
});

const admin = await make({ name: 'admin', issuer: root, usages: ['clientAuth'] });

test.each<[string, Made, (Made | undefined)[], object]>([
  ["its cluster's CA signed it", admin, [root], accepted('the CA of context c0')],
  ['its cluster has a CA of another name', admin, [stranger], { ...NOT_CHECKED, problem: { code: 'no-bundle' } }],
  ['its cluster names no CA', admin, [undefined], NOT_CHECKED],
  ['its cluster was made anew', admin, [namesake], refused('wrong-ca-key')],
  [
    'one of its two clusters was made anew',
    admin,
    [root, namesake],
    { outcome: 'refused', bundle: 'the CA of context c1' },
  ],
  [
    'it is for servers',
    await make({ name: 'web', issuer: root, usages: ['serverAuth'] }),
    [root],
    refused('wrong-usage'),
  ],
])("a kubeconfig's client certificate, where %s", async (_, client, clusterCas, verdict) => {
  // The system's roots say nothing of whom an API server lets in.
  const { certificates } = startJudged(root.x509);
  const config = {
    users: [{ name: 'me', user: { 'client-certificate-data': btoa(client.pem), 'client-key-data': btoa(client.key) } }],
    clusters: clusterCas.map((ca, index) => ({
      name: `c${index}`,
      cluster: { server: 'https://127.0.0.1:1', 'certificate-authority-data': ca && btoa(ca.pem) },
    })),
    contexts: clusterCas.map((__, index) => ({ name: `c${index}`, context: { cluster: `c${index}`, user: 'me' } })),
  };
  const paths = [await write(await tempDir(), 'config', JSON.stringify(config))];
  const watched = watchClusters({ paths }, certificates, { listAll: true, pluginPolicy: { kind: 'AllowAll' } });
  onTestFinished(() => watched.close());
  await watched.clusters.reload();
  await expect.poll(() => certificates.entries().filter(({ status }) => status.phase === 'loading')).toEqual([]);
  await expect.poll(() => certificates.entries().find(({ kind }) => kind === 'pair')).toMatchObject({ verdict });
});
