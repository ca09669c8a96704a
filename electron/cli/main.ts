import { version } from '../../package.json';
import { hideCredentials } from '../../shared/source/credentials';
import { messageOf } from '../base/failure';
import { noSuchCommand, type Command } from './command';
import { CERTS_HELP, FORWARD_HELP, RESOLVE_HELP, UP_HELP } from './help';
import { say } from './report';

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

async function main([name = '', ...args]: string[]): Promise<number> {
  // After a command, -v is more likely kubectl's verbosity, and is refused.
  if (name === '-v' || [name, ...args].includes('--version')) return print(`${version}\n`);
  if (isHelp(name)) return print(args[0] && !isHelp(args[0]) ? entryFor(args[0]).help : HELP);
  const entry = entryFor(name);
  return args.some(isHelpFlag) ? print(entry.help) : (await entry.load())(args);
}

// A reader such as `head` may leave early, and that is no reason to drop the user's connections.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

process.exitCode = await main(process.argv.slice(2)).catch((error: unknown) => {
  say(`error: ${hideCredentials(messageOf(error))}`);
  return 1;
});
