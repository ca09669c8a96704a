import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { runCli } from './testing/run-cli';

test('--version and --help answer on standard output', async () => {
  expect(await runCli(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect((await runCli(['forward', '--version'])).stdout).toBe(`${version}\n`);
  expect(await runCli(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('  forward ') });
  expect(await runCli(['forward', '-h'])).toMatchObject({ code: 0, stdout: expect.stringContaining('--address') });
});

test.each([
  [[], 'Name a command'],
  [['froward'], 'There is no command "froward"'],
  [['help', 'froward'], 'There is no command "froward"'],
  [['-n', 'shop', 'forward'], 'Name a command before "-n"'],
  [['forward', 'web'], 'Name a target and at least one port'],
  [['forward', '--bogus', 'web', '80'], "Unknown option '--bogus'"],
  [['forward', 'web', '80', '-n'], 'argument missing'],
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
});
