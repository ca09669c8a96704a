import { chmod, link, lstat, readdir, readFile, rm, stat, symlink } from 'node:fs/promises';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { MAY_LINK } from '../../base/testing/host';
import { failureOf, tempDir, write } from '../testing/fixture';
import { readTokens, saveTokens } from './token-store';

const NEW = { 'id-token': 'new-id-token', 'refresh-token': 'new-refresh-token' };
const YAML = `# Mine.
users:
- name: other
  user: {auth-provider: {name: oidc, config: {id-token: kept, refresh-token: kept}}}
- name: 007
  user:
    auth-provider:
      name: oidc
      config:
        id-token: OLD-ID   # A comment.
        refresh-token: OLD-REFRESH
`;
const renewed = (text: string) => text.replace('OLD-ID', NEW['id-token']).replace('OLD-REFRESH', NEW['refresh-token']);
const userWith = (config: object) => ({
  users: [{ name: '007', user: { 'auth-provider': { name: 'oidc', config } } }],
});
const jsonOf = (config: object) => JSON.stringify(userWith(config), undefined, '\t');
const save = (file: string, tokens = NEW) => saveTokens({ file, user: '007' }, 'OLD-REFRESH', tokens);

async function saved(content: string | Buffer) {
  const dir = await tempDir();
  const file = await write(dir, 'config', content);
  await save(file);
  expect(await readdir(dir)).toEqual(['config']);
  return readFile(file);
}

test.each<[string, (text: string) => Buffer]>([
  ['UTF-8', (text) => Buffer.from(`# Zoë\n${text}---\nnotes: here\n`)],
  ['a byte-order mark and CRLF', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
  ['CR alone', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['a comment in Latin-1', (text) => Buffer.from(`# Zoë\n${text}`, 'latin1')],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  [
    'a merge key',
    (text) => Buffer.from(text.replace('007\n  user:', 'base\n  user: &base') + '- {name: 007, user: {<<: *base}}'),
  ],
])('only the two tokens change in a file with %s', async (_, encode) => {
  expect(await saved(encode(YAML))).toEqual(encode(renewed(YAML)));
});

test.each([
  [YAML.replace('OLD-ID', "'OLD-ID'"), renewed(YAML)],
  [YAML.replace('OLD-REFRESH', '>-\n          OLD-REFRESH'), renewed(YAML)],
  [YAML.replace(/ OLD-ID.*/, ''), renewed(YAML.replace(/ +# A comment\./, ''))],
  [YAML.replace('OLD-ID   ', ''), renewed(YAML.replace('OLD-ID   ', 'OLD-ID '))],
  [YAML.replace(/.*OLD-ID.*\n/, ''), renewed(YAML.replace(/ +# A comment\./, ''))],
  [jsonOf({ 'id-token': null, 'refresh-token': 'OLD-REFRESH' }), jsonOf(NEW)],
  [jsonOf({ 'refresh-token': 'OLD-REFRESH' }), jsonOf(NEW)],
])('a token that is quoted, folded, empty or missing is written in its place (%#)', async (before, after) => {
  expect(String(await saved(before))).toBe(after);
});

test('any token reads back as it was, in any style', async () => {
  const dir = await tempDir();
  const token = fc.string({ minLength: 1 });
  const styles = fc.record({
    collectionStyle: fc.constantFrom('block' as const, 'flow' as const),
    defaultStringType: fc.constantFrom('PLAIN' as const, 'QUOTE_SINGLE' as const, 'BLOCK_FOLDED' as const),
    defaultKeyType: fc.constantFrom('PLAIN' as const, 'QUOTE_DOUBLE' as const),
    indent: fc.constantFrom(2, 4),
  });
  const property = fc.asyncProperty(
    fc.option(token, { nil: undefined }),
    token,
    token,
    styles,
    async (old, id, refresh, style) => {
      const file = await write(
        dir,
        'config',
        stringify(userWith({ 'id-token': old, 'refresh-token': 'OLD-REFRESH' }), style),
      );
      const tokens = { 'id-token': id, 'refresh-token': refresh };
      await save(file, tokens);
      expect(await readTokens({ file, user: '007' })).toEqual(tokens);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ['a newer login', YAML.replace('OLD-REFRESH', 'NEWER')],
  ['another provider', `${YAML}        idp-issuer-url: https://other.test\n`],
  ['no such user', YAML.replace('007', '008')],
])('a file with %s is left alone', async (_, text) => {
  expect(String(await saved(text))).toBe(text);
});

test.runIf(MAY_LINK)('links and the mode stay', async () => {
  const dir = await tempDir();
  const [real, soft, hard] = [await write(dir, 'real', YAML), path.join(dir, 'soft'), path.join(dir, 'hard')];
  await Promise.all([chmod(real, 0o640), symlink(real, soft), link(real, hard)]);
  const { mode } = await stat(real);
  await save(soft);
  expect([(await lstat(soft)).isSymbolicLink(), (await stat(real)).mode]).toEqual([true, mode]);
  expect(await readFile(hard, 'utf8')).toBe(renewed(YAML));
});

test("another program's lock is waited for, and never removed", async () => {
  const dir = await tempDir();
  const [file, lock] = [await write(dir, 'config', YAML), await write(dir, 'config.lock', '')];
  expect((await failureOf(save(file))).code).toBe('kubeconfig-locked');
  expect(await readFile(file, 'utf8')).toBe(YAML);
  const saving = save(file);
  await write(dir, 'config', `${YAML}# Theirs.\n`);
  await rm(lock);
  await saving;
  expect(await readFile(file, 'utf8')).toBe(`${renewed(YAML)}# Theirs.\n`);
});
