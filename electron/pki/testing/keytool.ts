import { execFileSync } from 'node:child_process';

export const STORE_PASSWORD = 'sesame';

/** Runs Java's real keytool in a folder, on a store with that password. No argument may hold a space. */
export const keytoolIn =
  (cwd: string) =>
  (line: string, password = STORE_PASSWORD) =>
    execFileSync('keytool', [...line.split(' '), '-storepass', password, '-noprompt'], { cwd, stdio: 'pipe' });
