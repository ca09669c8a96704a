import { lstat, readlink } from 'node:fs/promises';
import path from 'node:path';

/** Linux gives up here too, which ends a loop of links. */
const MAX_LINKS = 40;

export interface Guide {
  /** Awaited before the name is looked at, so that a watch which it sets up sees whatever the look does not. */
  visit(directory: string, name: string): Promise<void>;
  /** Saves the look. */
  isKnownDirectory(entry: string): boolean;
}

function split(file: string): { root: string; names: string[] } {
  const { root } = path.parse(file);
  const names = file.slice(root.length).replaceAll(path.sep, '/').split('/');
  return { root, names: names.filter((name) => name !== '' && name !== '.') };
}

/** Resolves a path as the system does, one name at a time, for as far as it exists. No visited directory is a link. */
export async function follow(file: string, guide: Guide): Promise<void> {
  // path.resolve() would take "link/.." for ".", which only Windows does.
  const absolute = path.isAbsolute(file) ? file : `${process.cwd()}${path.sep}${file}`;
  const { root, names } = split(process.platform === 'win32' ? path.resolve(file) : absolute);
  let directory = root;
  let links = 0;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    const entry = path.join(directory, name);
    if (name === '..') {
      directory = entry;
      continue;
    }
    await guide.visit(directory, name);
    const known = guide.isKnownDirectory(entry);
    const info = known ? undefined : await lstat(entry).catch(() => undefined);
    if (known || info?.isDirectory()) {
      directory = entry;
      continue;
    }
    if (!info?.isSymbolicLink() || ++links > MAX_LINKS) return;
    const target = split(await readlink(entry).catch(() => name));
    directory = path.resolve(directory, target.root);
    names.unshift(...target.names);
  }
}
