import { version } from '../../package.json';
import { messageOf } from '../base/failure';
import { oneLine } from '../base/text';
import { usageError, type Command } from './command';
import { CERTS_HELP, FORWARD_HELP, RESOLVE_HELP, UP_HELP } from './help';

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
    'certs',
    {
      summary: 'Inspect certificate files, or watch them reload',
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
]);

const HELP = `Usage: fairlead COMMAND [options]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join('\n')}

Options:
  -h, --help      Show this help, or a command's
  -v, --version   Show the version
`;

const isHelp = (arg: string): boolean => arg === '--help' || arg === '-h';

function print(text: string): number {
  process.stdout.write(text);
  return 0;
}

function entryFor(name: string): Entry {
  const entry = COMMANDS.get(name);
  if (entry) return entry;
  const cause = name.startsWith('-')
    ? `Name a command before "${name}"`
    : name
      ? `There is no command "${name}"`
      : 'Name a command';
  throw usageError(`${cause}. Use ${[...COMMANDS.keys()].join(', ')}, or --help.`);
}

async function main([name = '', ...args]: string[]): Promise<number> {
  if (name === '-v' || [name, ...args].includes('--version')) return print(`${version}\n`);
  if (isHelp(name) || name === 'help') return print(args[0] ? entryFor(args[0]).help : HELP);
  const entry = entryFor(name);
  return args.some(isHelp) ? print(entry.help) : (await entry.load())(args);
}

// A reader such as `head` may leave early, and that is no reason to drop the user's connections.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

process.exitCode = await main(process.argv.slice(2)).catch((error: unknown) => {
  process.stderr.write(`error: ${oneLine(messageOf(error), 2000)}\n`);
  return 1;
});
