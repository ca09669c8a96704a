import { copyFile, readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { tempDir, write } from '../cluster/testing/fixture';
import { SettingsStore } from './settings-store';

// The samples stand for files that users have. Never change one: add another for a new version.
async function sample(name: string) {
  const file = path.join(await tempDir(), name);
  await copyFile(path.join(import.meta.dirname, 'samples', name), file);
  return { file, dir: path.dirname(file), read: async () => JSON.parse(await readFile(file, 'utf8')) };
}

test.each(['settings-v1.json', 'settings-v1-clusters-by-url.json'])(
  '%s opens whole, and survives a save',
  async (name) => {
    const { file, read } = await sample(name);
    const original = await read();
    const store = new SettingsStore(file);
    await store.load();
    expect(store.problem).toBeUndefined();
    expect(store.value).toMatchObject(original);
    store.update({ recentSources: ['other'] });
    await store.flush();
    expect(await read()).toMatchObject({ ...original, recentSources: ['other'] });
  },
);

test('loading removes the temporary files of a killed write, and no others', async () => {
  const { file, dir } = await sample('settings-v1.json');
  const kept = ['other.json.0123abcd.tmp', 'settings-v1.json.damaged-1', 'settings-v1.json.mine.tmp'];
  for (const name of [...kept, 'settings-v1.json.0123abcd.tmp']) await write(dir, name, '{');
  await new SettingsStore(file).load();
  expect((await readdir(dir)).toSorted()).toEqual([...kept, 'settings-v1.json'].toSorted());
});
