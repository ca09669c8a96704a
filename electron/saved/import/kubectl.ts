import path from 'node:path';
import type { LocalTls, Target } from '../../../shared/forward';
import { isPortName, parsePortSpec, parseTarget } from '../../../shared/forward-syntax';
import type { Result } from '../../../shared/problem';
import { usesRelay } from '../../../shared/relay';
import { Failure } from '../../base/failure';
import { checkCount } from '../source-text';
import { importedPath, isForeignPath } from '../tls-paths';
import { asLineComments } from './block-comments';
import {
  CONNECTION_FLAGS,
  CREDENTIAL_FLAGS,
  readArguments,
  RELAY_OPTION_FLAGS,
  TLS_FLAGS,
  type Arguments,
} from './kubectl-flags';
import { ScriptState } from './script-state';
import { ShellVariables } from './shell-variables';
import { splitCommands, type ShellCommand, type Word } from './shell-words';
import { nameField, OWN_KUBECONFIG, selectorTarget, skip, type Candidate, type Entry, type Source } from './source';
import { unwrapStartProcess } from './start-process';

/** Splitting a script into words blocks the event loop, and is much slower than reading JSON. */
const MAX_SCRIPT_LENGTH = 128 * 1024;

function literal(word: Word, role: string): string {
  if (!word.dynamic) return word.text;
  throw skip(
    `Its ${role} comes from a shell variable, a placeholder or another command. Write the value in its place.`,
  );
}

function flagValue({ flags }: Arguments, name: string): string | undefined {
  const last = flags.get(name)?.at(-1);
  return last && literal(last, name);
}

/** `$(kubectl get pods -l SELECTOR …)`, which is how scripts forward by label. */
function lookedUpTarget({ text, dynamic }: Word): Target | undefined {
  const inner = dynamic && /^(?:pods?\/)?(?:\$\(|`)(.*)[)`]$/.exec(text)?.[1];
  const [lookup, ...filters] = inner ? splitCommands(inner) : [];
  if (!lookup?.args || filters.some(({ before }) => before[0]?.text !== 'head')) return undefined;
  const args = readArguments(lookup.args);
  const isPodList = /^get po(ds?)?$/.test(args.positionals.map((word) => word.text).join(' '));
  const fields = flagValue(args, 'field-selector');
  if (!isPodList || args.error || (fields && !/^status\.phase==?Running$/.test(fields))) return undefined;
  const selector = flagValue(args, 'selector');
  return selector ? selectorTarget(selector) : undefined;
}

/** The file in --kubeconfig, or else in a variable that is set for this command alone. */
const kubeconfigNamedBy = ({ flags }: Arguments, before: Word[]): string | undefined =>
  flags.get('kubeconfig')?.at(-1)?.text ??
  before.findLast(({ text }) => text.startsWith('KUBECONFIG='))?.text.slice('KUBECONFIG='.length);

function flagNotes({ flags }: Arguments, kubeconfig: string | undefined): string[] {
  const unused = [...CREDENTIAL_FLAGS, ...CONNECTION_FLAGS].filter((name) => flags.has(name));
  const list = unused.map((name) => `--${name}`).join(', ');
  const ofRelay = RELAY_OPTION_FLAGS.flatMap((name) => (flags.has(name) ? `--${name}` : [])).join(', ');
  return [
    ...(kubeconfig === undefined ? [] : [OWN_KUBECONFIG]),
    ...(list ? [`Not used or stored: ${list}. The cluster and the credentials come from your kubeconfig.`] : []),
    ...(ofRelay ? [`Not used or stored: ${ofRelay}. Set that for the context, in Relay settings.`] : []),
  ];
}

function tlsOf(args: Arguments): LocalTls | undefined {
  const [cert, key, clientCa] = TLS_FLAGS.map((name) => {
    const file = flagValue(args, name);
    if (!file) return undefined;
    if (/^~[/\\]/.test(file) || path.isAbsolute(file) || isForeignPath(file)) return importedPath(file, undefined);
    throw skip(`Its --${name} depends on the folder that it is run in. Write the full path.`);
  });
  if (!cert && (key || clientCa)) throw skip('Its --tls-key or --client-ca needs a certificate. Add --tls-cert.');
  return cert ? { cert, ...(key && { key }), ...(clientCa && { clientCa }) } : undefined;
}

function readCommand({ before, error }: ShellCommand, args: Arguments, earlier: string[]): Candidate {
  if (error === 'open-quote') throw skip('It has a quote that is never closed.');
  if (args.error) throw skip(args.error);
  const [, targetWord, ...portWords] = args.positionals;
  if (!targetWord || portWords.length === 0) throw skip('It needs a target and a port, as in "svc/web 8080:80".');
  const hasCredentials = CREDENTIAL_FLAGS.some((name) => args.flags.has(name));
  const valueOf = <T>(result: Result<T>): T => {
    if (result.ok) return result.value;
    // The message quotes the word, which may be a stray part of a credential.
    throw skip(hasCredentials ? 'Its target or one of its ports is not valid.' : result.error.message);
  };
  const target = lookedUpTarget(targetWord) ?? valueOf(parseTarget(literal(targetWord, 'target')));
  const kubeconfig = kubeconfigNamedBy(args, before);
  const notes = [...earlier, ...flagNotes(args, kubeconfig)];
  if (/\.items(?:\[| )(?!0\b|\*)/.test(targetWord.text)) {
    notes.push('It picks a pod by its place in the list. The import takes any ready pod with those labels.');
  }

  // In a message, a sentence may go on after the command, and its words would pass for port names.
  const isWord = (index: number): boolean => /^[a-z]+[.,:!?]?$/i.test(portWords[index]?.text ?? '');
  const proseAt = portWords.findIndex(
    (_, index) => isWord(index) && isWord(index + 1) && /\d/.test(portWords[index - 1]?.text ?? ''),
  );
  if (proseAt > 0) notes.push('The words after its ports were taken for text, and left out.');
  const portTexts = portWords.slice(0, proseAt > 0 ? proseAt : undefined).map((word) => literal(word, 'port'));
  const ports = portTexts.map((text) => valueOf(parsePortSpec(text.replace(/(?<=\d)[.,]$/, ''))));
  if (portTexts.slice(1).some(isPortName)) notes.push('A word after its first port was taken for the name of a port.');

  const namespace = flagValue(args, 'namespace');
  if (!namespace) notes.push(`It names no namespace, so its context's is used.`);
  const addresses = args.flags.get('address')?.flatMap((word) => literal(word, 'address').split(','));
  const spec = {
    context: flagValue(args, 'context') ?? '',
    namespace: namespace ? nameField(namespace, 'namespace') : '',
    target,
    ports,
    addresses: addresses?.map((address) => address.trim()) ?? ['localhost'],
  };
  const tls = tlsOf(args);
  const relay = /^(?:1|t|true)?$/i.test(flagValue(args, 'relay') ?? 'false') && !usesRelay(spec);
  return {
    name: target.name,
    spec: { ...spec, ...(tls && { tls }), ...(relay && { relay }) },
    notes,
    kubeconfig,
  };
}

const partsOf = (words: Word[]): string[] => words.flatMap(({ text }) => text.split(/[\s,]+/));

const runs = (before: Word[], programs: RegExp): boolean => before.some(({ text }) => programs.test(text));

const PRINTERS = /^(echo|printf|grep)$/;

/** Scripts name the command when they end earlier ones and when they report. An `echo` may also print a whole one. */
const isMention = (before: Word[], parts: string[]): boolean =>
  runs(before, /^(pkill|pgrep)$/) || (runs(before, PRINTERS) && !parts.some((part) => /^\w+\/./.test(part)));

/** However it is quoted, wrapped, misspelt or aliased, such a line is reported if it is not read. */
function looksLikeForward({ before, args = [] }: ShellCommand, verb: string): boolean {
  const parts = partsOf([...before, ...args]);
  // kpf is oh-my-zsh's alias.
  const verbAt = parts.findIndex((part) => part === verb || /^(?:port\W?forward|kpf)$/i.test(part));
  if (verbAt >= 0) return parts.slice(verbAt).some((part) => /^[\d:]+$|^[a-z]+\/.|[$%]/.test(part));
  const isTargetAndPort = (part: string, index: number): boolean =>
    /^\d*:?\d+$/.test(parts[index + 1] ?? '') && part.includes('/') && parseTarget(part).ok;
  return !runs(before, PRINTERS) && parts.some(isTargetAndPort);
}

function entriesOf(command: ShellCommand, state: ScriptState): Entry[] {
  // A line is never quoted, since it may hold a token.
  const what = `Line ${command.line}`;
  const refuse = (reason: string): Entry[] => [
    {
      what,
      read() {
        throw skip(reason);
      },
    },
  ];
  if (command.error === 'comment') {
    const isCommand = /\b(kubectl|oc|kc?) .{0,500}port-forward |\bfairlead forward /.test(
      command.before[0]?.text ?? '',
    );
    return isCommand ? refuse('It is commented out. Remove the comment mark to import it.') : [];
  }
  const words = command.args ?? command.before;
  if (isMention(command.before, partsOf(words))) return [];
  const verb = command.own ? 'forward' : 'port-forward';
  const args = readArguments(words, command.own);
  if (command.args?.some(({ text }) => text === verb) && (args.error || args.positionals[0]?.text === verb)) {
    const earlier = state.notes(args.flags);
    return [{ what, read: () => readCommand(command, args, earlier) }];
  }
  if (!looksLikeForward(command, verb)) return [];
  const program = command.own ? 'fairlead' : 'kubectl';
  return refuse(`It does not begin with "${program} ${verb}". Write ${program} and its options out.`);
}

export function readKubectl(text: string): Source {
  if (text.length > MAX_SCRIPT_LENGTH) {
    throw new Failure('too-large', 'The text is over the limit of 128 KiB for commands. Give only the forwards.');
  }
  const script = asLineComments(text);
  const variables = new ShellVariables(script);
  const state = new ScriptState();
  const entries = splitCommands(script)
    .map(unwrapStartProcess)
    .flatMap((command) => {
      state.pass(command);
      return entriesOf({ ...command, args: command.args?.map((word) => variables.expand(word, command.line)) }, state);
    });
  checkCount(entries.length);
  return { format: 'kubectl', notes: [], entries };
}
