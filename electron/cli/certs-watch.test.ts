import { createPrivateKey, X509Certificate } from 'node:crypto';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CODE_AFTER_SIGINT } from '../base/testing/host';
import { renameOver } from '../pki/testing/replacements';
import { tempDir, write } from '../cluster/testing/fixture';
import { createAuthority } from '../demo/network/pki';
import { runCli, startCli } from './testing/run-cli';

const authority = await createAuthority('Test CA');
const [one, two] = [await authority.issue({ commonName: 'one' }), await authority.issue({ commonName: 'two' })];
const prints = (...all: { cert: string }[]) => all.map(({ cert }) => new X509Certificate(cert).fingerprint256);
const error = (code: string) => ({ code, message: expect.any(String) });

const trust = { outcome: 'not-checked', ...error('no-bundle') };

function watchJson(args: string[], env?: NodeJS.ProcessEnv) {
  const cli = startCli(['certs', 'watch', '--json', ...args], env);
  const lines = () =>
    cli.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { ...cli, lines, last: () => lines().at(-1) };
}

test('a pair goes from loaded to failed to loaded, and Ctrl+C exits with 0', async () => {
  const dir = await tempDir();
  const [cert, key] = [await write(dir, 'tls.crt', one.cert), await write(dir, 'tls.key', one.key)];
  const cli = watchJson(['--cert', cert, '--key', key]);
  await expect.poll(cli.last).toEqual({ state: 'loaded', inUse: prints(one), trust });
  renameOver(cert, two.cert);
  await expect.poll(cli.last).toEqual({ state: 'failed', inUse: prints(one), trust, error: error('key-mismatch') });
  renameOver(key, two.key);
  await expect.poll(cli.last).toEqual({ state: 'loaded', inUse: prints(two), trust });
  cli.child.kill('SIGINT');
  expect(await cli.ended).toMatchObject({ code: CODE_AFTER_SIGINT, stderr: '' });
  expect(cli.lines().map(({ state }) => state)).toEqual(['loaded', 'pending', 'failed', 'loaded']);
});

test('it waits for a bundle that is not there yet', async () => {
  const file = path.join(await tempDir(), 'later', 'ca.crt');
  const cli = watchJson(['--ca', file]);
  await expect.poll(cli.last).toEqual({ state: 'failed', inUse: [], error: error('file-not-found') });
  renameOver(file, authority.cert + one.cert);
  await expect.poll(cli.last).toEqual({ state: 'loaded', inUse: prints(authority, one), trust });
});

test('--cert alone takes a file with its key or without, and checks a key that is there', async () => {
  const file = await write(await tempDir(), 'tls.pem', one.cert);
  const cli = watchJson(['--cert', file]);
  await expect.poll(cli.last).toEqual({ state: 'loaded', inUse: prints(one), trust });
  renameOver(file, two.key + authority.cert + two.cert);
  await expect.poll(cli.last).toEqual({ state: 'loaded', inUse: prints(two, authority), trust });
  renameOver(file, one.cert + two.key);
  await expect
    .poll(cli.last)
    .toEqual({ state: 'failed', inUse: prints(two, authority), trust, error: error('key-mismatch') });
});

test('the verdict follows the ca.crt beside a pair, and is in both kinds of line', async () => {
  const dir = await tempDir();
  const args = ['--cert', await write(dir, 'tls.crt', one.cert), '--key', await write(dir, 'tls.key', one.key)];
  const ca = await write(dir, 'ca.crt', authority.cert);
  const [cli, { output }] = [watchJson(args), startCli(['certs', 'watch', ...args])];
  await expect.poll(cli.lines).toEqual([{ state: 'loaded', inUse: prints(one), trust: { outcome: 'accepted' } }]);
  await expect.poll(() => output.stdout).toMatch(/ Valid against ca\.crt\.\n$/);
  renameOver(ca, (await createAuthority('Test CA')).cert);
  await expect.poll(cli.last).toMatchObject({ state: 'loaded', trust: { outcome: 'refused', code: 'wrong-ca-key' } });
  await expect.poll(() => output.stdout).toMatch(/ Refused: Test CA \(key \w{8}\) is in ca\.crt/);
});

test.each([
  ['sesame', { state: 'loaded', inUse: prints(one), trust }],
  ['other', { state: 'failed', inUse: [], error: error('wrong-passphrase') }],
  ['', { state: 'failed', inUse: [], error: error('passphrase-required') }],
])('an encrypted key with the passphrase %j', async (passphrase, line) => {
  const dir = await tempDir();
  const options = { type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase: 'sesame' } as const;
  const key = await write(dir, 'tls.key', createPrivateKey(one.key).export(options));
  const cert = await write(dir, 'tls.crt', one.cert);
  const cli = watchJson(['--cert', cert, '--key', key], { FAIRLEAD_PASSPHRASE: passphrase });
  await expect.poll(cli.lines).toEqual([line]);
});

test('without --json it prints lines to read', async () => {
  const file = await write(await tempDir(), 'ca.crt', one.cert + two.cert);
  const { output } = startCli(['certs', 'watch', '--ca', file]);
  await expect
    .poll(() => output.stdout)
    .toMatch(/^[\d:]{8} loaded {2}one and 1 more, valid until .*, SHA-256 .{95}\n$/);
  renameOver(file, '');
  await expect.poll(() => output.stdout).toMatch(/ pending .*ca\.crt.* Still in use: one and 1 more\.\n/);
});

test("the line gives the end of a chain's worst link", async () => {
  const notAfter = new Date('2002-02-03T04:05:06Z');
  const file = await write(await tempDir(), 'fullchain.pem', one.cert + authority.cert);
  const { output } = startCli(['certs', 'watch', '--cert', file]);
  await expect.poll(() => output.stdout).toContain('one and 1 more, ');
  renameOver(file, (await authority.issue({ commonName: 'ended', notAfter })).cert + authority.cert);
  await expect.poll(() => output.stdout).toContain(`ended and 1 more, expired at ${notAfter.toISOString()}`);
  const old = await createAuthority('Old CA', { notAfter });
  renameOver(file, (await old.issue({ commonName: 'web' })).cert + old.cert);
  await expect.poll(() => output.stdout).toContain(`web and 1 more, Old CA expired at ${notAfter.toISOString()}`);
});

test.each(['', 'file', '--key k', '--ca a --key k', '--ca a --cert c', '--ca a --ca b', '--ca=', '--ca', '--nope'])(
  'the arguments %j are refused, in JSON',
  async (args) => {
    const { code, stdout } = await runCli(['certs', 'watch', '--json', ...args.split(' ').filter(Boolean)]);
    expect([code, JSON.parse(stdout)]).toEqual([1, { state: 'failed', inUse: [], error: error('invalid-argument') }]);
  },
);
