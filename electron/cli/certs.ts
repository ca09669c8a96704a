import { toProblem } from '../base/failure';
import { usageError, type Command } from './command';

const SUBCOMMANDS = new Map<string, () => Promise<Command>>([
  ['inspect', async () => (await import('./certs-inspect')).certsInspect],
  ['watch', async () => (await import('./certs-watch')).certsWatch],
]);

export const certs: Command = async (args) => {
  const position = args.findIndex((arg) => arg !== '--json');
  const name = args[position];
  const load = SUBCOMMANDS.get(name ?? '');
  if (load) return (await load())(args.toSpliced(position, 1));
  const cause = name ? `There is no command "certs ${name}"` : 'Name a command after "certs"';
  const failure = usageError(`${cause}. Use ${[...SUBCOMMANDS.keys()].join(' or ')}.`);
  if (!args.includes('--json')) throw failure;
  process.stdout.write(`${JSON.stringify({ ok: false, error: toProblem(failure) })}\n`);
  return 1;
};
