import { execFileSync } from 'node:child_process';

export const STORE_PASSWORD = 'sesame';

/** Runs Java's real keytool in a folder, on a store whose password is `STORE_PASSWORD`. No argument may hold a space. */
export const keytoolIn = (cwd: string) => (line: string) =>
  execFileSync('keytool', [...line.split(' '), '-storepass', STORE_PASSWORD, '-noprompt'], { cwd, stdio: 'pipe' });
