import nativePath from 'node:path';

export function isInside(root: string, target: string, path = nativePath): boolean {
  const relative = path.relative(root, target);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}
