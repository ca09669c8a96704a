import { readdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { tempFolder } from '../testing/temp-folder.mjs';
import { cached } from './cache.mjs';
import { cacheFolder } from './paths.mjs';

beforeEach(async () => void vi.stubEnv('XDG_CACHE_HOME', await tempFolder()));
afterEach(() => void vi.unstubAllEnvs());

const fill = (folder) => writeFile(path.join(folder, 'file'), 'whole');

test('racing callers all get the whole folder, and later ones fetch nothing', async () => {
  const read = async (filler) => readFile(path.join(await cached('tool', filler), 'file'), 'utf8');
  expect(await Promise.all([fill, fill, fill].map(read))).toEqual(['whole', 'whole', 'whole']);
  expect(await readdir(cacheFolder())).toEqual(['tool']);

  const later = vi.fn();
  await read(later);
  expect(later).not.toHaveBeenCalled();
});

test('a failed fill leaves nothing behind', async () => {
  const broken = async (folder) => {
    await fill(folder);
    throw new Error('cut off');
  };
  await expect(cached('tool', broken)).rejects.toThrow('cut off');
  expect(await readdir(cacheFolder())).toEqual([]);
});
