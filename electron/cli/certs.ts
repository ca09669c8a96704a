import { toProblem } from '../base/failure';
import { noSuchCommand, wantsJson, type Command } from './command';
import { printJson } from './report';

const SUBCOMMANDS = new Map<string, () => Promise<Command>>([
  ['inspect', async () => (await import('./certs-inspect')).certsInspect],
  ['watch', async () => (await import('./certs-watch')).certsWatch],
]);

export const certs: Command = async (args) => {
  const position = args.findIndex((arg) => arg !== '--json');
  const name = args[position] ?? '';
  const load = SUBCOMMANDS.get(name);
  if (load) return (await load())(args.toSpliced(position, 1));
  const failure = noSuchCommand(name, [...SUBCOMMANDS.keys()].join(' or '), 'certs');
  if (!wantsJson(args)) throw failure;
  printJson({ ok: false, error: toProblem(failure) });
  return 1;
};
