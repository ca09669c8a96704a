// How the certs commands read the files that are named to them.
import { codeOf } from '../base/failure';
import { readStream, readUserFile } from '../base/read-file';
import type { Input } from '../pki/parse/material';
import { checkPaths, usageError } from './command';
import { askPassphrase, noPassphrase } from './passphrase';

const STDIN_LABEL = 'standard input';

/** The file at `path`, or standard input for `-`. `argument` is its name in the help, such as `--key`. */
export async function readInput(argument: string, path: string): Promise<Input> {
  checkPaths({ [argument]: path });
  if (path !== '-') return { label: path, bytes: await readUserFile(path) };
  if (process.stdin.readableEnded) throw usageError(`Only one file can be "-". Give ${argument} a path.`);
  return { label: STDIN_LABEL, bytes: await readStream(STDIN_LABEL, process.stdin) };
}

export type Unlocker = <T>(label: string, read: (passphrase?: string) => Promise<T>) => Promise<T>;

/** Returns a function that runs a reader, and asks for the passphrase the first time that one needs it. */
export function unlocker(): Unlocker {
  let passphrase: string | undefined;
  return (label, read) =>
    read(passphrase).catch(async (error: unknown) => {
      if (codeOf(error) !== 'passphrase-required') throw error;
      passphrase = await askPassphrase(label);
      if (passphrase) return read(passphrase);
      throw noPassphrase(label);
    });
}
