import { parseArgs, type ParseArgsConfig } from 'node:util';
import { Failure, messageOf } from '../base/failure';

/** Runs with the arguments after its name, and resolves with the exit code. A Failure that it throws is printed. */
export type Command = (args: string[]) => Promise<number>;

export const usageError = (message: string): Failure => new Failure('invalid-argument', message);

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<O extends Options> = ReturnType<typeof parseArgs<{ args: string[]; options: O; allowPositionals: true }>>;

export function parseCommandLine<O extends Options>(name: string, args: string[], options: O): Parsed<O> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node goes on to advise on positionals that start with a dash, which no command here takes.
    const [cause] = messageOf(error).split(/\.\s|\.?$/);
    throw usageError(`${cause}. See "fairlead ${name} --help".`);
  }
}

/** Resolves at Ctrl+C or a request to terminate. A second one ends the process at once. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}
