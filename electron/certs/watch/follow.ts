import { lstat, readlink } from 'node:fs/promises';
import path from 'node:path';

/** Linux gives up here too, which ends a loop of links. */
const MAX_LINKS = 40;

function split(file: string): { root: string; names: string[] } {
  const { root } = path.parse(file);
  const names = file.slice(root.length).replaceAll(path.sep, '/').split('/');
  return { root, names: names.filter((name) => name !== '' && name !== '.') };
}

/**
 * Resolves a path as the system does, one name at a time, for as far as it exists. `visit` is awaited before each name
 * is looked at, so that a watch which it sets up sees whatever the look does not. No directory it gets is a link.
 */
export async function follow(file: string, visit: (directory: string, name: string) => Promise<void>): Promise<void> {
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
    await visit(directory, name);
    const info = await lstat(entry).catch(() => undefined);
    if (info?.isDirectory()) {
      directory = entry;
      continue;
    }
    if (!info?.isSymbolicLink() || ++links > MAX_LINKS) return;
    const target = split(await readlink(entry).catch(() => name));
    directory = path.resolve(directory, target.root);
    names.unshift(...target.names);
  }
}
