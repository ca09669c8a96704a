import { readdir, realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import type { AddOutcome } from '../../../shared/certs';
import { codeOf } from '../../base/failure';

export type Skipped = AddOutcome['skipped'];

const MAX_DEPTH = 4;
/** Files and folders together. */
export const MAX_NAMES = 5000;

const NEVER_SCANNED = new Set(['.git', 'node_modules']);

/** The files at or below these paths, shallowest first. Links keep their own names, which outlast a rotation. */
export async function findFiles(paths: string[], skipped: Skipped): Promise<string[]> {
  const files = new Set<string>();
  const visited = new Set<string>();
  const queue = paths.slice(0, MAX_NAMES).map((each) => ({ name: path.resolve(each), depth: 0 }));
  const skip = (name: string, reason: string): void => void skipped.push({ path: name, reason });
  const overLimit = `One scan looks at ${MAX_NAMES} files and folders at most. Add the rest separately.`;
  const firstLeftOut = paths[MAX_NAMES];
  if (firstLeftOut) skip(firstLeftOut, overLimit);

  async function enter(folder: string, depth: number): Promise<void> {
    const real = await realpath(folder);
    if (visited.has(real)) return;
    visited.add(real);
    // The kubelet's `..data` and dated folders hold the files that the visible links lead to.
    const names = (await readdir(folder)).filter((name) => !name.startsWith('..')).toSorted();
    const room = MAX_NAMES - queue.length;
    if (names.length === 0 && depth === 0) skip(folder, 'This folder is empty.');
    if (names.length > room) skip(folder, overLimit);
    queue.push(...names.slice(0, room).map((name) => ({ name: path.join(folder, name), depth: depth + 1 })));
  }

  for (const { name, depth } of queue) {
    const info = await stat(name).catch(() => undefined);
    // Reading it will tell what is wrong with anything that is not a folder.
    if (!info?.isDirectory()) files.add(name);
    else if (depth >= MAX_DEPTH) skip(name, `A scan goes ${MAX_DEPTH} levels deep. Add this folder itself.`);
    else if (depth > 0 && NEVER_SCANNED.has(path.basename(name))) skip(name, 'Not scanned. Add this folder itself.');
    else {
      await enter(name, depth).catch((error: unknown) =>
        skip(name, `This folder could not be read (${codeOf(error)}). Check its permissions.`),
      );
    }
  }
  return [...files];
}
