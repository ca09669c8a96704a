import { readdir } from 'node:fs/promises';
import nodeModule from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { tempDir, write } from '../cluster/testing/fixture';
import { createAuthority } from '../demo/network/pki';
import { runCli } from './testing/run-cli';

test('--version and --help answer on standard output', async () => {
  expect(await runCli(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect((await runCli(['-v'])).stdout).toBe(`${version}\n`);
  expect((await runCli(['forward', '--version'])).stdout).toBe(`${version}\n`);
  expect(await runCli(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('  forward ') });
  expect(await runCli(['forward', '-h'])).toMatchObject({ code: 0, stdout: expect.stringContaining('--address') });
});

test.each(['forward', 'up', 'proxy', 'certs', 'resolve', 'diff'])(
  'the help of %s names the options that all share',
  async (name) => {
    const { stdout } = await runCli([name, '--help']);
    expect(stdout).toMatch(/^ {2}-h, --help {2,}\S.*\n {6}--version {2,}\S/m);
    expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
  },
);

test.each([[['help', 'help']], [['--help', '-h']], [['help']]])('%j shows the list of commands', async (args) => {
  expect(await runCli(args)).toMatchObject({ code: 0, stdout: expect.stringContaining('Commands:') });
});

const URL = 'https://me:hunter2@example.test/file';

test.each([
  [[], 'Name a command'],
  [['froward'], 'There is no command "froward"'],
  [['help', 'froward'], 'There is no command "froward"'],
  [['-n', 'shop', 'forward'], 'Name a target'],
  [['-n', 'up', 'forward'], 'Name a target'],
  [['-v', '6', 'forward'], 'Name a target'],
  [['--token', 'hunter2', 'froward'], 'Name a command. Use forward'],
  [['--token=hunter2', 'certs'], 'Name a command before "--token"'],
  [['--token', 'hunter2', 'resolve', '.'], "Unknown option '--token'"],
  [['forward', 'web', '80', '--tokn=hunter2'], "Unknown option '--tokn'"],
  [['forward', 'web', '80', '-token=hunter2'], "Unknown option '-t'"],
  [['forward', 'web', '80', '-n', '--token=hunter2'], "Option '-n' needs a value"],
  [['forward', 'web', '80', '-s', 'ftp://me:hunter2@example.test'], 'not an http(s) address'],
  [['forward', 'web', '80', '-v', 'loud'], '-v takes a number'],
  [['forward', 'web', '80', '--request-timeout=soon'], '"soon" is not a duration'],
  [['forward', 'web', '80', '--insecure-skip-tls-verify=yes'], 'is true or false'],
  [['forward', 'web', '80', '--pod-running-timeout=0'], 'must be above zero'],
  [['forward', 'web', '80', '--kuberc', 'kuberc'], 'turns the kuberc off'],
  [[URL], 'There is no command "https://***@example.test/file"'],
  [['certs'], 'Name a command after "certs"'],
  [['certs', 'list'], 'There is no command "certs list"'],
  [['certs', '--bogus'], 'Name a command before "--bogus". Use check, inspect, trust, verify or watch.'],
  [['certs', 'inspect', URL], 'FILE takes a path, and not a URL'],
  [['certs', 'watch', '--ca', URL], '--ca takes a path'],
  [['up', URL], 'FILE takes a path'],
  [['forward', 'web', '80', '--kubeconfig', URL], '--kubeconfig takes a path'],
  [['forward', 'web', '80', '--tls-cert', URL], '--tls-cert takes a path'],
  [['forward', 'web', '80', '--tls-cert='], '--tls-cert is empty'],
  [['forward', 'web', '80', '-n', '--context', 'a'], "Option '-n' needs a value"],
  [['forward', 'web'], 'Name a target and at least one port'],
  [['forward', '--bogus', 'web', '80'], "Unknown option '--bogus'"],
  [['forward', 'web', '80', '-n'], 'needs a value'],
  [['forward', 'secret/web', '80'], 'Cannot forward to a "secret"'],
  [['forward', 'web', '1:2:3'], '"1:2:3" is not a port'],
  [['forward', 'web', '80', '--address', 'example.test'], 'Cannot listen on "example.test"'],
  [['forward', 'web', '80', '-n', 'a/b'], '"a/b" is not a namespace name'],
  [['forward', 'web', '80', '--pod-running-timeout', 'soon'], '"soon" is not a duration'],
  [['forward', 'web', '80', '--kubeconfig', 'absent.yaml'], 'absent.yaml does not exist'],
  [['forward', 'web', '80'], 'No context was found'],
])('%j gets a one-line answer', async (args, words) => {
  const { code, stdout, stderr } = await runCli(args);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(/^error: .+\n$/);
  expect(stderr).toContain(words);
  expect(stderr).not.toContain('hunter2');
});

test('a URL in place of a file is a file that was not found, and costs no other field', async () => {
  const file = await write(await tempDir(), 'ca.crt', (await createAuthority('Shop')).cert);
  const answer = async (...args: string[]) => JSON.parse((await runCli(['certs', '--json', ...args])).stdout);
  const error = (name: string) => ({
    code: 'file-not-found',
    message: expect.stringContaining(`${name} takes a path`),
  });
  expect(await answer('inspect', URL)).toMatchObject({ error: error('FILE') });
  expect(await answer('inspect', file, '--key', URL)).toMatchObject({
    certificates: [{ name: 'Shop' }],
    error: error('--key'),
  });
  expect(await answer('watch', '--ca', URL)).toMatchObject({ error: error('--ca') });
});

test('a usage error in JSON holds no password', async () => {
  const { stdout } = await runCli(['certs', '--json', URL]);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, error: { code: 'invalid-argument' } });
  expect(stdout).not.toContain('hunter2');
});

test.runIf('enableCompileCache' in nodeModule)("compiled code is kept in the user's own cache folder", async () => {
  const [cache, temp] = [await tempDir(), await tempDir()];
  await runCli(['forward'], { FAIRLEAD_CACHE_DIR: cache, TMPDIR: temp, NODE_COMPILE_CACHE: undefined });
  expect(await readdir(path.join(cache, 'node'), { recursive: true })).not.toHaveLength(0);
  expect(await readdir(temp)).toEqual([]);
});
