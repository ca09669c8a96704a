import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { cacheFolder, exists } from './paths.mjs';

/**
 * Gives a folder in the cache, filling it on first use. It is filled aside and appears in one rename, so callers
 * may race or be interrupted without anyone seeing half of it, and there is no lock to go stale.
 * @param {string} name
 * @param {(folder: string, scratch: string) => Promise<void>} fill
 * @returns {Promise<string>}
 */
export async function cached(name, fill) {
  const folder = path.join(cacheFolder(), name);
  if (await exists(folder)) return folder;
  await mkdir(cacheFolder(), { recursive: true });
  const scratch = await mkdtemp(`${folder}.partial-`);
  try {
    const filled = path.join(scratch, 'filled');
    await mkdir(filled);
    await fill(filled, scratch);
    await rename(filled, folder);
  } catch (error) {
    // Another caller may have finished first.
    if (!(await exists(folder))) throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return folder;
}
