import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import tls from 'node:tls';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { make, pemOf, type Made } from '../pki/testing/chains';
import { runCli } from './testing/run-cli';

const dir = mkdtempSync(path.join(tmpdir(), 'fairlead-verify-'));
afterAll(() => rmSync(dir, { recursive: true }));

let files = 0;
function file(...held: Made[]) {
  const name = path.join(dir, `${files++}.pem`);
  writeFileSync(name, pemOf(...held));
  return name;
}

async function verify(args: string[], env?: NodeJS.ProcessEnv) {
  const { code, stdout, stderr } = await runCli(['certs', 'verify', '--json', ...args], env);
  expect(stderr).toBe('');
  const report = JSON.parse(stdout);
  expect(code).toBe(report.ok ? 0 : 1);
  return report;
}

const root = await make({ name: 'Shop Root', ca: true });
const oldRoot = await make({ name: 'Shop Root', ca: true });
const issuing = await make({ name: 'Shop Issuing', ca: true, issuer: root });
const leaf = await make({ name: 'web', sans: ['web.shop.svc', '127.0.0.1'], usages: ['serverAuth'], issuer: issuing });
const [chain, ca] = [file(leaf, issuing), file(root)];

test('an accepted chain is given up to its root', async () => {
  expect(await verify([chain, '--ca', ca, '--name', 'web.shop.svc'])).toMatchObject({
    ok: true,
    chain: [{ name: 'web' }, { name: 'Shop Issuing' }, { name: 'Shop Root' }],
    trustedFrom: 2,
  });
  expect((await runCli(['certs', 'verify', chain, '--ca', ca])).stdout).toContain('No host name was checked.');
});

test("with no --ca it goes by the system's roots", async () => {
  expect(await verify([chain], { SSL_CERT_FILE: ca })).toMatchObject({ ok: true });
  expect(await verify([file(leaf, issuing, root)])).toMatchObject({ error: { code: 'untrusted-root' }, culprit: 2 });
});

test.each([
  ['issuer-not-found', [file(leaf), '--ca', ca]],
  ['wrong-ca-key', [chain, '--ca', file(oldRoot)]],
  ['name-mismatch', [chain, '--ca', ca, '--name', 'api.shop.svc']],
  ['wrong-usage', [chain, '--ca', ca, '--usage', 'client']],
  ['file-not-found', ['shop.example']],
  ['file-not-found', [chain, '--ca', path.join(dir, 'absent')]],
  ['invalid-argument', ['localhost:99999']],
  ['invalid-argument', [chain, '--name', 'https://web']],
  ['invalid-argument', []],
])('it fails with %s', async (code, args) => {
  expect(await verify(args)).toMatchObject({ ok: false, chain: expect.any(Array), error: { code } });
});

test('a root that comes first in a file does not stand in for its leaf', async () => {
  expect(await verify([file(root, leaf), '--ca', ca])).toMatchObject({
    error: { code: 'issuer-not-found' },
    warnings: [{ code: 'leaf-not-first' }],
  });
});

test("a Secret's manifest gives its tls.crt as the chain, and its ca.crt as the bundle", async () => {
  const manifest = path.join(dir, 'secret.json');
  const data = { 'ca.crt': btoa(root.pem), 'tls.crt': btoa(leaf.pem), 'tls.key': btoa(leaf.key) };
  writeFileSync(manifest, JSON.stringify({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'web' }, data }));
  expect(await verify([manifest, '--ca', manifest])).toMatchObject({
    chain: [{ name: 'web' }],
    error: { code: 'issuer-not-found' },
  });
});

test('with no name to check, it still says what no name could mend', async () => {
  const nameless = await make({ name: 'web.shop.svc', issuer: root });
  expect((await verify([file(nameless), '--ca', ca])).warnings).toMatchObject([{ code: 'no-names' }]);
  const flagged = await make({ name: 'web', sans: ['web.shop.svc'], ca: true, issuer: root });
  expect(await verify([file(flagged), '--ca', ca])).toMatchObject({ error: { code: 'wrong-usage' } });
});

test('every leaf of a file is verified, and the first that fails is shown', async () => {
  const good = await make({ name: 'good', sans: ['good.shop.svc'], issuer: root });
  const other = await make({ name: 'other', issuer: oldRoot });
  expect(await verify([file(leaf, issuing, good), '--ca', ca])).toMatchObject({ ok: true, warnings: [] });
  expect(await verify([file(leaf, issuing, good, other), '--ca', ca])).toMatchObject({
    chain: [{ name: 'other' }],
    error: { code: 'wrong-ca-key' },
  });
  expect(await verify([file(root, oldRoot), '--ca', ca])).toMatchObject({ ok: false });
});

test('a server is verified under its address, or under the name that it is then asked for', async () => {
  const asked: string[] = [];
  const server = tls.createServer({
    cert: pemOf(leaf, issuing),
    key: leaf.key,
    SNICallback: (name, done) => (asked.push(name), done(null)),
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  expect(await verify([`https://${address}/health`, '--ca', ca])).toMatchObject({ ok: true, name: '127.0.0.1' });
  expect(await verify([address, '--ca', ca, '--name', 'api'])).toMatchObject({ error: { code: 'name-mismatch' } });
  expect(asked).toEqual(['api']);
});

test('the text draws the chain, and marks the link that breaks', async () => {
  const { stdout, stderr } = await runCli(['certs', 'verify', chain, '--ca', file(oldRoot)]);
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^web \(leaf, until /),
    expect.stringMatching(/^`- Shop Issuing \(intermediate, key /),
    '   `- Shop Root (issuer, missing)  <- breaks here',
    expect.stringMatching(/^ {3}!= Shop Root \(same name, key /),
    '',
  ]);
  expect(stderr).toContain('rotated CA');
});
