import nodeModule from 'node:module';
import path from 'node:path';
import { version } from '../../package.json';
import { hideCredentials } from '../../shared/kustomize-url/credentials';
import { messageOf } from '../base/failure';
import { defaultCacheDir } from '../kustomize/git/cache-dir';
import { noSuchCommand, type Command } from './command';
import { KUBECTL_OPTIONS } from './kubectl-options';
import { CERTS_HELP, DIFF_HELP, FORWARD_HELP, PROXY_HELP, RESOLVE_HELP, UP_HELP } from './help';
import { say } from './report';
import { awaitsValue } from './split-flags';

interface Entry {
  summary: string;
  help: string;
  /** Each command loads only its own engine. */
  load(): Promise<Command>;
}

const COMMANDS = new Map<string, Entry>([
  [
    'forward',
    {
      summary: 'Forward local ports to a pod, service or workload',
      help: FORWARD_HELP,
      load: async () => (await import('./forward')).forward,
    },
  ],
  [
    'up',
    {
      summary: 'Run every forward of a group file',
      help: UP_HELP,
      load: async () => (await import('./up')).up,
    },
  ],
  [
    'proxy',
    {
      summary: 'Reach whole namespaces by name, through one local port',
      help: PROXY_HELP,
      load: async () => (await import('./proxy')).proxy,
    },
  ],
  [
    'certs',
    {
      summary: 'Check what pods serve, or inspect and watch certificate files',
      help: CERTS_HELP,
      load: async () => (await import('./certs')).certs,
    },
  ],
  [
    'resolve',
    {
      summary: 'Preview a kustomization from a URL or a folder',
      help: RESOLVE_HELP,
      load: async () => (await import('./resolve')).resolve,
    },
  ],
  [
    'diff',
    {
      summary: 'Show what a kustomization would change in the cluster',
      help: DIFF_HELP,
      load: async () => (await import('./diff')).diff,
    },
  ],
]);

const HELP = `Usage: fairlead COMMAND [options]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join('\n')}

Options:
  -h, --help      Show this help, or a command's
  -v, --version   Show the version

Commands that reach a cluster take kubectl's flags, before or after their name.
`;

const isHelpFlag = (arg: string): boolean => arg === '--help' || arg === '-h';
const isHelp = (arg: string): boolean => arg === 'help' || isHelpFlag(arg);

function print(text: string): number {
  process.stdout.write(text);
  return 0;
}

function entryFor(name: string): Entry {
  const entry = COMMANDS.get(name);
  if (!entry) throw noSuchCommand(name, `${[...COMMANDS.keys()].join(', ')}, or --help`);
  return entry;
}

/** As with kubectl, flags may come before the command's name. */
function commandFirst(args: string[]): string[] {
  if (!args[0]?.startsWith('-') || isHelpFlag(args[0])) return args;
  const at = args.findIndex((arg, index) => COMMANDS.has(arg) && !awaitsValue(args[index - 1] ?? '', KUBECTL_OPTIONS));
  return at < 0 ? [] : [...args.slice(at, at + 1), ...args.toSpliced(at, 1)];
}

/** Node has one from 22.8. Its default folder is in /tmp, where another user could plant code. */
function enableCompileCache(): void {
  const modules: typeof nodeModule & { enableCompileCache?: (folder: string) => void } = nodeModule;
  try {
    modules.enableCompileCache?.(path.join(defaultCacheDir(process.env), 'node'));
  } catch {
    // A user with no home folder, as in some containers, runs without it.
  }
}

async function main(all: string[]): Promise<number> {
  // Before a number, -v is kubectl's verbosity.
  if ((all[0] === '-v' && !/^\d+$/.test(all[1] ?? '')) || all.includes('--version')) return print(`${version}\n`);
  const [name = all.some(isHelpFlag) ? 'help' : '', ...args] = commandFirst(all);
  if (isHelp(name)) return print(args[0] && !isHelp(args[0]) ? entryFor(args[0]).help : HELP);
  const entry = entryFor(name);
  if (args.some(isHelpFlag)) return print(entry.help);
  enableCompileCache();
  return (await entry.load())(args);
}

main(process.argv.slice(2)).then(
  (code) => (process.exitCode = code),
  (error: unknown) => {
    say(`error: ${hideCredentials(messageOf(error))}`);
    process.exitCode = 1;
  },
);

// A reader such as `head` may leave early, and that is no reason to drop the user's connections.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
