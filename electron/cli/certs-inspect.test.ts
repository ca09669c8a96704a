import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFile, truncate } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { tempDir, write } from '../cluster/testing/fixture';
import { createAuthority } from '../demo/network/pki';
import { keytoolIn } from '../pki/testing/keytool';
import { kubeconfigOf, secretOf } from '../pki/testing/manifests';
import { opensslIn } from '../pki/testing/openssl';
import { runCli } from './testing/run-cli';

const CLI = path.join(import.meta.dirname, '..', '..', 'dist', 'cli', 'fairlead.js');
const authority = await createAuthority('Shop CA');
const web = await authority.issue({ commonName: 'web', sans: ['web.test'], notAfter: new Date('2002-02-03') });
const leaf = { subject: 'CN=web', issuer: 'CN=Shop CA', fingerprint256: new X509Certificate(web.cert).fingerprint256 };
const encrypted = createPrivateKey(web.key).export({
  type: 'pkcs8',
  format: 'pem',
  cipher: 'aes-256-cbc',
  passphrase: 'sesame',
});

async function files(key: string | Buffer = web.key) {
  const dir = await tempDir();
  return [await write(dir, 'tls.crt', web.cert), '--key', await write(dir, 'tls.key', key)];
}

async function inspect(args: string[], passphrase = '') {
  const { code, stdout, stderr } = await runCli(['certs', 'inspect', '--json', ...args], {
    FAIRLEAD_PASSPHRASE: passphrase,
  });
  const result = JSON.parse(stdout);
  expect({ code, stderr }).toEqual({ code: result.ok ? 0 : 1, stderr: '' });
  return result;
}

test('keyMatches is there only when there is a key', async () => {
  const args = await files();
  const certificates = [expect.objectContaining({ ...leaf, notAfter: '2002-02-03T00:00:00.000Z' })];
  expect(await inspect(args.slice(0, 1))).toEqual({ ok: true, certificates, warnings: [] });
  expect(await inspect(args)).toEqual({ ok: true, certificates, keyMatches: true, warnings: [] });
  expect(await inspect([await write(await tempDir(), 'both', web.key + web.cert)])).toMatchObject({ keyMatches: true });
});

test('a key that does not fit fails, and the certificates are still listed', async () => {
  const expected = { ok: false, keyMatches: false, certificates: [leaf], error: { code: 'key-mismatch' } };
  expect(await inspect(await files(authority.key))).toMatchObject(expected);
});

test('the passphrase comes from the environment', async () => {
  const args = await files(encrypted);
  expect((await inspect(args)).error).toEqual({
    code: 'passphrase-required',
    message: expect.stringContaining('FAIRLEAD_PASSPHRASE'),
  });
  expect((await inspect(args, 'barley')).error.code).toBe('wrong-passphrase');
  expect((await inspect(args, 'sesame')).keyMatches).toBe(true);
});

test.runIf(process.platform === 'linux')('at a terminal the passphrase is asked for, and not echoed', async () => {
  const [CERT, , KEY] = await files(encrypted);
  const terminal = spawn('script', ['-qec', '"$NODE" "$CLI" certs inspect "$CERT" --key "$KEY"', '/dev/null'], {
    env: { ...process.env, FAIRLEAD_PASSPHRASE: '', NODE: process.execPath, CLI, CERT, KEY },
  });
  onTestFinished(() => void terminal.kill());
  let screen = '';
  terminal.stdout.on('data', (text) => (screen += text));
  await expect.poll(() => screen).toContain('Passphrase for');
  terminal.stdin.write('sesame\r');
  expect((await once(terminal, 'close'))[0]).toBe(0);
  expect(screen).toContain('The key fits');
  expect(screen).not.toContain('sesame');
});

test.each([[[]], [['a', 'b']], [['a', '--bogus']], [['a', '--key']]])('%j is a usage error, in JSON', async (args) => {
  expect(await inspect(args)).toMatchObject({ ok: false, certificates: [], error: { code: 'invalid-argument' } });
});

test('an unknown subcommand is answered in JSON too', async () => {
  const { code, stdout } = await runCli(['certs', 'look', '--json']);
  expect([code, JSON.parse(stdout).error.code]).toEqual([1, 'invalid-argument']);
});

test.skipIf(process.platform === 'win32')('a FIFO, a device and a huge file are refused', async () => {
  const dir = await tempDir();
  const [fifo, huge] = [path.join(dir, 'fifo'), await write(dir, 'huge', web.cert)];
  execFileSync('mkfifo', [fifo]);
  await truncate(huge, 10 * 1024 * 1024 + 1);
  const results = await Promise.all([fifo, '/dev/zero', huge].map((file) => inspect([file])));
  expect(results.map(({ error }) => error.code)).toEqual(['not-a-file', 'not-a-file', 'too-large']);
});

test('without --json it prints text, and warnings on standard error', async () => {
  const { code, stdout, stderr } = await runCli(['certs', 'inspect', ...(await files(btoa(web.key)))]);
  expect(code).toBe(0);
  for (const words of ['Names    web.test', '(expired)', leaf.fingerprint256, 'The key fits'])
    expect(stdout).toContain(words);
  expect(stderr).toMatch(/^warning: Kubernetes would refuse .*tls\.key: it is base64.*\n$/);
});

function piped(input: string, ...args: string[]) {
  const env = { ...process.env, FAIRLEAD_PASSPHRASE: '' };
  const result = spawnSync(process.execPath, [CLI, 'certs', 'inspect', ...args], { input, env, encoding: 'utf8' });
  for (const secret of [web.key.slice(40, 80), btoa(web.key).slice(80, 120), 'hunter2'])
    expect(result.stdout + result.stderr).not.toContain(secret);
  return result;
}

test('"-" is standard input, for one file', async () => {
  const [cert = '', , key = ''] = await files();
  expect(piped(web.cert, '-', '--key', key).stdout).toContain('The key fits');
  expect(piped(web.key, cert, '--key', '-').stdout).toContain('The key fits');
  expect(piped(web.cert, '-', '--key', '-')).toMatchObject({ status: 1, stderr: expect.stringContaining('Only one') });
  expect(piped('', '-')).toMatchObject({ status: 1, stderr: expect.stringContaining('standard input is empty') });
});

test('each Secret of a list has its key checked', () => {
  const good = secretOf('good', { 'ca.crt': authority.cert, 'tls.crt': web.cert, 'tls.key': web.key, pin: 'hunter2' });
  const bad = secretOf('bad', { 'tls.crt': authority.cert, 'tls.key': web.key });
  expect(JSON.parse(piped(stringify(good), '--json', '-').stdout)).toMatchObject({
    ok: true,
    keyMatches: true,
    certificates: [leaf, { name: 'Shop CA' }],
    warnings: [],
  });
  const list = stringify({ kind: 'List', items: [good, bad] });
  expect(JSON.parse(piped(list, '--json', '-').stdout)).toMatchObject({
    ok: false,
    keyMatches: false,
    error: { code: 'key-mismatch' },
    values: [
      { name: 'tls.crt of Secret shop/good', ok: true, keyMatches: true },
      { name: 'ca.crt of Secret shop/good', ok: true },
      { name: 'tls.crt of Secret shop/bad', ok: false, keyMatches: false },
    ],
  });
  expect(piped(list, '-')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('# ca.crt of Secret shop/good\nShop CA (CA)'),
    stderr: expect.stringMatching(/^error: The key in tls.key of Secret shop.bad does not fit/),
  });
});

test('a kubeconfig gives its CA and its client certificate', () => {
  const { status, stdout, stderr } = piped(stringify(kubeconfigOf(authority.cert, web)), '-');
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(
    /# certificate-authority of cluster prod\nShop CA[^]*# client-certificate of user admin\nweb[^]*fits/,
  );
});

test('what a keystore keeps locked is named as not checked, and is no failure', async () => {
  const dir = await tempDir();
  await write(dir, 'web.pem', web.cert + web.key);
  opensslIn(dir)('pkcs12 -export -in web.pem -passout pass:sesame -out web.p12');
  keytoolIn(dir)('-importkeystore -srckeystore web.p12 -srcstorepass sesame -destkeystore web.jks -deststoretype jks');
  const jks = path.join(dir, 'web.jks');
  const certificates = [expect.objectContaining(leaf)];
  expect(await inspect([jks])).toEqual({ ok: true, certificates, warnings: [expect.stringContaining('not checked')] });
  expect(await inspect([jks], 'sesame')).toEqual({ ok: true, certificates, keyMatches: true, warnings: [] });
  expect(await inspect([jks], 'barley')).toMatchObject({ error: { code: 'wrong-passphrase' } });

  const store = { 'keystore.p12': await readFile(path.join(dir, 'web.p12')) };
  const beside = await write(
    dir,
    'beside',
    stringify(secretOf('web', { 'tls.crt': web.cert, 'tls.key': web.key, ...store })),
  );
  const alone = await write(dir, 'alone', stringify(secretOf('web', store)));
  expect(await inspect([beside])).toMatchObject({ ok: true, warnings: [expect.stringContaining('was not read')] });
  expect(await inspect([alone])).toMatchObject({ error: { code: 'passphrase-required' } });
  expect(await inspect([alone], 'sesame')).toMatchObject({ ok: true, certificates, keyMatches: true, warnings: [] });
});
