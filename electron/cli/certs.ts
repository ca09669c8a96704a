import { toProblem } from '../base/failure';
import { noSuchCommand, wantsJson, type Command } from './command';
import { KUBECTL_OPTIONS } from './kubectl-options';
import { printJson } from './report';
import { awaitsValue } from './split-flags';

const SUBCOMMANDS = new Map<string, () => Promise<Command>>([
  ['check', async () => (await import('./certs-check')).certsCheck],
  ['inspect', async () => (await import('./certs-inspect')).certsInspect],
  ['trust', async () => (await import('./certs-trust')).certsTrust],
  ['verify', async () => (await import('./certs-verify')).certsVerify],
  ['watch', async () => (await import('./certs-watch')).certsWatch],
]);

export const certs: Command = async (args) => {
  // kubectl's flags may come before `check` and `trust`, as they may before `certs`.
  const first = args.findIndex(
    (arg, index) => !arg.startsWith('-') && !awaitsValue(args[index - 1] ?? '', KUBECTL_OPTIONS),
  );
  const position = ['check', 'trust'].includes(args[first] ?? '') ? first : args.findIndex((arg) => arg !== '--json');
  const name = args[position] ?? '';
  const load = SUBCOMMANDS.get(name);
  if (load) return (await load())(args.toSpliced(position, 1));
  const failure = noSuchCommand(name, 'check, inspect, trust, verify or watch', 'certs');
  if (!wantsJson(args)) throw failure;
  printJson({ ok: false, error: toProblem(failure) });
  return 1;
};
