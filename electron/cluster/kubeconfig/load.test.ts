import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { toProblem } from '../../base/failure';
import { kubeconfigOf, tempDir, write } from '../testing/fixture';
import { fromDisk } from '../testing/from-disk';
import { loadKubeconfig, parseKubeconfig, type Kubeconfig } from './load';
import { resolveProfile } from './profile';

const seeded = { seed: 1, numRuns: 100 };
const server = 'https://a.test';
const apiVersion = 'client.authentication.k8s.io/v1beta1';

const loadFiles = (files: string[]) => loadKubeconfig(files, fromDisk.kubeconfigs);
const load = async (content: string | Buffer) => loadFiles([await write(await tempDir(), 'config', content)]);

function problemsOf(config: Kubeconfig) {
  const problems = [...config.problems.values()];
  for (const name of config.contexts.keys()) {
    try {
      resolveProfile(config, name);
    } catch (error) {
      problems.push(toProblem(error));
    }
  }
  return problems;
}

test('a relative path starts at the file that holds it', async () => {
  const dir = await tempDir();
  const user = { exec: { apiVersion, command: './bin/login' } };
  const { users, ...rest } = kubeconfigOf({ server, 'certificate-authority': '../ca.crt' }, user);
  const files = [await write(dir, 'a/config', stringify(rest)), await write(dir, 'b/config', stringify({ users }))];
  expect(resolveProfile(await loadFiles(files), 'test')).toMatchObject({
    authority: { file: path.join(dir, 'ca.crt') },
    signIn: { config: { command: path.join(dir, 'b', 'bin', 'login') } },
  });
});

test('what looks like a number keeps its spelling', async () => {
  const config = await load(`
clusters: [{ name: 1.10, cluster: { server: "${server}" } }, { name: 1.1, cluster: {} }]
users: [{ name: u, user: { exec: { apiVersion: ${apiVersion}, command: aws, args: [012345678901, 1e3] } } }]
contexts: [{ name: 007, context: { cluster: 1.10, user: u, namespace: 0x1f } }]`);
  expect(resolveProfile(config, '007')).toMatchObject({
    server,
    namespace: '0x1f',
    signIn: { config: { args: ['012345678901', '1e3'] } },
  });
});

test('a legacy code page is refused in a value, and harmless in a comment', async () => {
  const latin1 = (text: string) => load(Buffer.from(text, 'latin1'));
  expect(problemsOf(await latin1('kind: Config\ncurrent-context: zoë'))[0]?.message).toContain('not UTF-8 at line 2');
  expect((await latin1('current-context: a # zoë')).currentContext).toBe('a');
});

test('a plain HTTP server needs no user entry', async () => {
  const config = await load(stringify({ ...kubeconfigOf({ server: 'http://localhost:8001' }), users: null }));
  expect(resolveProfile(config, 'test').signIn).toEqual({ kind: 'none' });
});

test.each([
  ['users:\n- name: a\n  user: {token: "hunter2', /not valid YAML at line 3/],
  ['kind: config', /"kind" is not exactly "Config"/],
  ['```yaml\nkind: Config\n```', /line 1 \(a Markdown fence\)/],
  ['apiVersion:\u00A0v1\nkind: Config', /line 1 \(a no-break space\)/],
  ['hunter2', /is not a kubeconfig/],
  ['clusters: {name: a}', /must be a list/],
  ['users: *hunter2', /alias/],
  [{ ...kubeconfigOf({ server }), users: [] }, /has no user "test"/],
  [kubeconfigOf({}), /has no "server"/],
  [kubeconfigOf({ server: 'ftp://me:hunter2@a.test' }), /not an http\(s\) address/],
  [kubeconfigOf({ server, 'proxy-url': 'ftp://me:hunter2@a.test' }), /not a proxy address/],
  [kubeconfigOf({ server }, { token: ['hunter2'] }), /"token" of user "test" has the wrong type/],
  [kubeconfigOf({ server }, { 'auth-provider': { name: 'gcp' } }), /gke-gcloud-auth-plugin/],
  [kubeconfigOf({ server }, { 'as-groups': ['dev'] }), /groups but no user/],
])('explains %j', async (content, expected) => {
  const problems = problemsOf(await load(typeof content === 'string' ? content : stringify(content)));
  expect(problems).toMatchObject([{ message: expect.stringMatching(expected) }]);
  expect(problems[0]?.message).not.toContain('hunter2');
});

test('YAML and JSON read the same in every encoding and line ending', async () => {
  const dir = await tempDir();
  const format = fc.constantFrom<(value: object) => string>(stringify, (value) => JSON.stringify(value, null, '\t'));
  const encoding = fc.constantFrom<(text: string) => Buffer>(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  );
  const names = fc.string({ unit: 'grapheme', minLength: 1 });
  const [marks, endings] = [fc.constantFrom('', '\uFEFF'), fc.constantFrom('\n', '\r\n', '\r')];
  await fc.assert(
    fc.asyncProperty(names, format, encoding, marks, endings, async (name, print, encode, mark, ending) => {
      const text = mark + print(kubeconfigOf({ server }, { token: 't' }, name)).replaceAll('\n', ending);
      const config = await loadFiles([await write(dir, 'config', encode(text))]);
      expect(config.currentContext).toBe(name);
      expect(resolveProfile(config, name)).toMatchObject({ server, signIn: { kind: 'token', token: 't' } });
    }),
    seeded,
  );
});

test('a damaged file gives only messages of our own, and none quotes the token', async () => {
  const dir = await tempDir();
  const text = stringify(kubeconfigOf({ server }, { token: 'hunter2', as: 'me', 'as-groups': ['dev'] }));
  const insert = fc.oneof(fc.constantFrom('"', '[', '{', '\t', '\n', ': ', '&a ', '*a', '!!x ', '<<: '), fc.string());
  await fc.assert(
    fc.asyncProperty(fc.nat(text.length), fc.nat(12), insert, async (at, cut, piece) => {
      const file = await write(dir, 'config', text.slice(0, at) + piece + text.slice(at + cut));
      for (const { code, message } of problemsOf(await loadFiles([file]))) {
        expect(code).toBe('invalid-kubeconfig');
        expect(message).not.toContain('hunter2');
      }
    }),
    { ...seeded, numRuns: 300 },
  );
});

test('a kubeconfig of hundreds of contexts is read whole, and lets other work run meanwhile', async () => {
  const names = Array.from({ length: 300 }, (_, index) => `c${index}`);
  const users = names.map((name) => ({ name, user: { token: name.repeat(200) } }));
  const text = stringify({ users });
  let turns = 0;
  let counter = setImmediate(function count() {
    turns++;
    counter = setImmediate(count);
  });
  const root = await parseKubeconfig(Buffer.from(text), 'config').finally(() => clearImmediate(counter));
  expect(root).toEqual({ users });
  expect(turns).toBeGreaterThan(3);
  await expect(parseKubeconfig(Buffer.from(`${text}\tbad: 1`), 'config')).rejects.toThrow(
    `at line ${text.split('\n').length} `,
  );
});
