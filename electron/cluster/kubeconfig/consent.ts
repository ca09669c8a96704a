import { createHash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import type { ConsentRequest } from '../../../shared/cluster';
import { quote } from '../../../shared/kubectl-command';
import { isLoopbackUrl } from '../../base/network/url';
import { redact } from '../../base/redact';
import type { ExecConfig, Material, Profile } from './profile';

const NAMES_A_SECRET = /(?:secret|token|passw(?:or)?d|passphrase|credentials?|(?:[_-]|api)key)$/i;
/** As GOOGLE_APPLICATION_CREDENTIALS does. */
const NAMES_A_FILE = /^\w+credentials=(?:~?\/|[a-z]:\\)/i;
/** One word that no shell or interpreter would run. */
const INERT = /^[^\s$`;|&<>(){}'"]+$/;

function hideValue(assignment: string): string {
  const [, name] = /^([\w-]+)=./s.exec(assignment) ?? [];
  if (name && NAMES_A_SECRET.test(name) && !NAMES_A_FILE.test(assignment)) return `${name}=***`;
  return INERT.test(assignment) ? redact(assignment) : assignment;
}

/** A script is shown whole, or it could hide as a secret: `sh -c token=$(…)`, or `bash -csecret …`. */
function hideArgument(word: string, before = ''): string {
  const followsFlag = /^-[\w-]+$/.test(before) && NAMES_A_SECRET.test(before) && !word.startsWith('--');
  if (followsFlag && (before.startsWith('--') || INERT.test(word))) return '***';
  return word.startsWith('--') || INERT.test(word) ? hideValue(word) : word;
}

/** Line breaks and marks that turn text around could push a part of a command or a path out of sight. */
const visible = (text: string): string =>
  text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (mark) => `<U+${mark.codePointAt(0)?.toString(16).toUpperCase()}>`);

const shown = (word: string): string => (/^[\w.~+/=@:*,-]+$/.test(word) ? word : quote(visible(word), 'posix') || "''");

function commandLine({ env, command, args }: ExecConfig): string {
  const variables = Object.entries(env).map(([name, value]) => hideValue(`${name}=${value}`));
  return [...variables, command, ...args.map((each, index) => hideArgument(each, args[index - 1]))]
    .map(shown)
    .join(' ');
}

/** Windows signs in to a share's host as the user, merely to open a file there. */
export const isOnShare = (material: Material | undefined): boolean =>
  material !== undefined && 'file' in material && material.file.startsWith('\\\\');

async function filesOf({ signIn, clientPair, authority }: Profile): Promise<ConsentRequest['files']> {
  const uses: [string, Material | undefined][] = [
    ['Sent as the token', signIn.kind === 'token-file' ? signIn : undefined],
    ['Client certificate', clientPair?.cert],
    ['Client key', clientPair?.key],
    ...[authority, signIn.kind === 'oidc' ? signIn.config.authority : undefined]
      .filter(isOnShare)
      .map((each): [string, Material | undefined] => ['CA on a network share', each]),
  ];
  const files: ConsentRequest['files'] = [];
  for (const [use, material] of uses) {
    if (!material || !('file' in material)) continue;
    // A link that came with the kubeconfig may lead to any file.
    const path = isOnShare(material) ? material.file : await realpath(material.file).catch(() => material.file);
    files.push({ use, path: visible(path) });
  }
  return files;
}

/**
 * Who would get the credential. It is stricter than a cluster's identity, whose CA the file's author could rotate to
 * one of their own. Only a local cluster may change its port.
 */
function recipientOf({ address, authority }: Profile): unknown[] {
  const { server, proxy } = address;
  const isLocal = authority && !proxy && isLoopbackUrl(server);
  return [{ ...address, server: isLocal ? server.replace(/:\d+(?=\/|$)/, '') : server }, authority];
}

/** Undefined for a context that uses only what its own kubeconfig holds. Any change gives another fingerprint. */
export async function consentRequestOf(profile: Profile): Promise<ConsentRequest | undefined> {
  const plugin = profile.signIn.kind === 'exec' ? profile.signIn.config : undefined;
  const files = await filesOf(profile);
  if (!plugin && files.length === 0) return undefined;
  const facts = [
    plugin?.env,
    plugin?.command,
    plugin?.args,
    plugin?.cluster?.details.config,
    files,
    recipientOf(profile),
  ];
  return {
    command: plugin && commandLine(plugin),
    files,
    proxy: profile.address.proxy,
    fingerprint: createHash('sha256').update(JSON.stringify(facts)).digest('hex'),
  };
}
