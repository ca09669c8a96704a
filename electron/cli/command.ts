import { parseArgs, type ParseArgsConfig } from 'node:util';
import { hideCredentials } from '../../shared/source/credentials';
import { Failure, messageOf } from '../base/failure';

/** Runs with the arguments after its name, and resolves with the exit code. A Failure that it throws is printed. */
export type Command = (args: string[]) => Promise<number>;

/** It may quote an argument, which may be a URL with a password. */
export const usageError = (message: string): Failure => new Failure('invalid-argument', hideCredentials(message));

/** For a `name` that is none of the commands which `choices` lists. `parent` is the command before it, if any. */
export function noSuchCommand(name: string, choices: string, parent?: string): Failure {
  if (name.startsWith('-')) return usageError(`Name a command before "${name}". Use ${choices}.`);
  if (name) return usageError(`There is no command "${parent ? `${parent} ` : ''}${name}". Use ${choices}.`);
  return usageError(`Name a command${parent ? ` after "${parent}"` : ''}. Use ${choices}.`);
}

/** Checks the arguments that name files, which are keyed as the help spells them. */
export function checkPaths(paths: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(paths)) {
    if (value === '') throw usageError(`${name} is empty. Give the path of a file.`);
    if (/^[a-z][a-z\d+.-]+:\/\//i.test(value ?? '')) {
      throw new Failure('file-not-found', `${name} takes a path, and not a URL. Save the file, and name it here.`);
    }
  }
}

/** Looked for by hand, since arguments that do not parse are answered in JSON too. */
export const wantsJson = (args: string[]): boolean => args.includes('--json');

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<O extends Options> = ReturnType<typeof parseArgs<{ args: string[]; options: O; allowPositionals: true }>>;

export function parseCommandLine<O extends Options>(name: string, args: string[], options: O): Parsed<O> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node goes on to advise on positionals that start with a dash, which no command here takes.
    const [said = ''] = messageOf(error).split(/\.\s|\.?$/);
    const cause = said.replace(/argument (missing|is ambiguous)$/, 'needs a value');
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
