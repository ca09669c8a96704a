import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** The files that kubectl would read: those in KUBECONFIG, each once, or else ~/.kube/config. */
export function kubeconfigPaths(env: NodeJS.ProcessEnv): string[] {
  // On Windows, tools such as Git Bash set HOME to a folder of their own. kubectl takes it only if it has a kubeconfig.
  const usesHome = env.HOME && (process.platform !== 'win32' || existsSync(path.join(env.HOME, '.kube', 'config')));
  const home = (usesHome && env.HOME) || os.homedir();
  const listed = (env.KUBECONFIG ?? '').split(path.delimiter).filter(Boolean);
  if (listed.length === 0) return [path.join(home, '.kube', 'config')];
  // A shell leaves a quoted ~ as it is.
  return [...new Set(listed.map((each) => path.resolve(each.replace(/^~(?=[/\\])/, () => home))))];
}
