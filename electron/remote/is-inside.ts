import path from 'node:path';

export function isInside(root: string, target: string): boolean {
  const relative = path.relative(root, target);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}
