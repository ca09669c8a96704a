import { Writable } from 'node:stream';
import { Failure } from '../base/failure';
import { oneLine } from '../base/text';

export const PASSPHRASE_TRIES = 3;

export const noPassphrase = (label: string): Failure =>
  new Failure(
    'passphrase-required',
    `${label} is encrypted. Set FAIRLEAD_PASSPHRASE, or type its passphrase at a terminal.`,
  );

/** `FAIRLEAD_PASSPHRASE`, or else what the user types unseen at a terminal. Undefined where there is nobody to ask. */
export async function askPassphrase(label: string): Promise<string | undefined> {
  const { env, stdin, stderr } = process;
  if (env.FAIRLEAD_PASSPHRASE) return env.FAIRLEAD_PASSPHRASE;
  if (!stdin.isTTY || !stderr.isTTY || stdin.readableEnded) return undefined;
  const { createInterface } = await import('node:readline');
  // The line editor turns the terminal's echo off, and its own goes nowhere.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const editor = createInterface({ input: stdin, output, terminal: true, historySize: 0 });
  stderr.write(`Passphrase for ${oneLine(label)}: `);
  const answer = await new Promise<string | undefined>((resolve) => {
    editor.once('line', resolve).once('close', () => resolve(undefined));
    editor.once('SIGINT', () => {
      // In raw mode Ctrl+C is only a key, so it is passed on as the signal that it would have been.
      editor.close();
      process.kill(process.pid, 'SIGINT');
    });
  });
  editor.close();
  stderr.write('\n');
  return answer || undefined;
}
