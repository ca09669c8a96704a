import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstat, mkdir, readdir, readFile, rm, symlink } from 'node:fs/promises';
import path from 'node:path';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { tempDir, write } from '../cluster/testing/fixture';
import { SettingsStore } from './settings-store';

const certificates = [{ source: { kind: 'bundle' as const, file: '/etc/ca.crt' } }];

async function open(content?: string | Buffer) {
  const dir = await tempDir();
  const file =
    content === undefined ? path.join(dir, 'new', 'settings.json') : await write(dir, 'settings.json', content);
  const store = new SettingsStore(file);
  await store.load();
  async function save() {
    store.update({ certificates });
    await store.flush();
  }
  return { dir, file, store, save, saved: async () => JSON.parse(await readFile(file, 'utf8')) };
}

test('a first run has defaults, and what it saves loads again', async () => {
  const { file, store, save } = await open();
  expect(store.value.certificates).toEqual([]);
  await save();
  const again = new SettingsStore(file);
  await again.load();
  expect([again.value.certificates, again.problem]).toEqual([certificates, undefined]);
});

test('a file that an editor saved as UTF-16 opens, and keeps sections that this version does not know', async () => {
  const { store, save, saved } = await open(Buffer.from('\uFEFF{\r\n"version": 1, "later": [1]}', 'utf16le'));
  await save();
  expect(store.problem).toBeUndefined();
  expect(await saved()).toMatchObject({ version: 1, later: [1], certificates });
});

test.each(['', '{"version": 1, "certif', '[]', '{"version": 1, "certificates": [{"source": 3}]}'])(
  'the damaged file %j is set aside whole, and reported',
  async (content) => {
    const { dir, store, save, saved } = await open(content);
    await save();
    const aside = path.join(dir, `${(await readdir(dir)).find((name) => name.includes('damaged'))}`);
    expect(await readFile(aside, 'utf8')).toBe(content);
    expect(store.problem).toEqual({ code: 'settings-damaged', message: expect.stringContaining(aside) });
    expect(await saved()).toMatchObject({ certificates });
  },
);

test('a file from a newer version is left alone', async () => {
  const { dir, store, save, saved } = await open('{"version": 2, "certificates": "changed"}');
  await save();
  expect(store.problem?.code).toBe('settings-newer');
  expect(await saved()).toEqual({ version: 2, certificates: 'changed' });
  expect(await readdir(dir)).toEqual(['settings.json']);
});

const withGroup = (name: string) => JSON.stringify({ version: 1, groups: [{ id: 'a', name }] });

test('a file that an editor saved as Latin-1 is left alone, and the cause is named', async () => {
  const bytes = Buffer.from(withGroup('Café'), 'latin1');
  const { file, store, save } = await open(bytes);
  await save();
  expect(store.problem).toEqual({ code: 'settings-unreadable', message: expect.stringContaining('not UTF-8') });
  expect(await readFile(file)).toEqual(bytes);
});

test('a name may hold the replacement character itself', async () => {
  const { store } = await open(withGroup('Caf\uFFFD'));
  expect([store.problem, store.value.groups[0]?.name]).toEqual([undefined, 'Caf\uFFFD']);
});

test('a failed write is reported, and the change is saved once it can be', async () => {
  const { file, store, save, saved } = await open();
  await mkdir(file, { recursive: true });
  await save();
  expect(store.problem?.code).toBe('settings-not-saved');
  await rm(file, { recursive: true });
  await store.flush();
  expect(store.problem).toBeUndefined();
  expect(await saved()).toMatchObject({ certificates });
});

test('a linked file stays a link', async () => {
  const { dir, file, saved } = await open('{"version": 1}');
  const store = new SettingsStore(path.join(dir, 'link.json'));
  await symlink(file, store.file);
  await store.load();
  store.update({ certificates });
  await store.flush();
  expect((await lstat(store.file)).isSymbolicLink()).toBe(true);
  expect(await saved()).toMatchObject({ certificates });
});

test('a kill during a write leaves a whole file', async () => {
  const dir = await tempDir();
  const output = { entryFileNames: 'write.mjs' };
  const ssr = path.join(import.meta.dirname, 'atomic-write.ts');
  await build({ configFile: false, logLevel: 'silent', build: { ssr, outDir: dir, rolldownOptions: { output } } });
  const writer = `import { writeAtomically } from './write.mjs';
    for (let n = 0; ; n++) await writeAtomically('file', String(n % 10).repeat(4e6)), console.log(n);`;
  for (let round = 0; round < 5; round++) {
    const child = spawn(process.execPath, ['--input-type=module', '-e', writer], { cwd: dir });
    await once(child.stdout, 'data');
    // The kill lands at a different point of the next writes in each round.
    setTimeout(() => child.kill('SIGKILL'), round * 7);
    await once(child, 'close');
    const text = await readFile(path.join(dir, 'file'), 'latin1');
    expect(text === text.charAt(0).repeat(4e6) && text.length).toBe(4e6);
  }
});
