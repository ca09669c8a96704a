import type { Word } from './shell-words';

export const CREDENTIAL_FLAGS = ['token', 'username', 'password', 'client-key', 'client-certificate'];
export const CONNECTION_FLAGS = [
  ...'server cluster user as as-group as-uid as-user-extra'.split(' '),
  ...'certificate-authority tls-server-name insecure-skip-tls-verify'.split(' '),
];
const SWITCHES = new Set([
  ...'insecure-skip-tls-verify disable-compression match-server-version warnings-as-errors'.split(' '),
  ...'logtostderr alsologtostderr no-headers'.split(' '),
]);
const WITH_VALUE = new Set([
  ...CREDENTIAL_FLAGS,
  ...CONNECTION_FLAGS,
  ...'context namespace address kubeconfig kuberc pod-running-timeout request-timeout cache-dir'.split(' '),
  ...'v vmodule log-flush-frequency profile profile-output selector field-selector output template'.split(' '),
]);
export const RELAY_OPTION_FLAGS = 'image label annotation request limit node-selector toleration pull-secret'
  .split(' ')
  .map((name) => `relay-${name}`);
export const TLS_FLAGS = ['tls-cert', 'tls-key', 'client-ca'];
const OWN_WITH_VALUE = new Set([...RELAY_OPTION_FLAGS, ...TLS_FLAGS]);
const SHORT: Record<string, string> = { n: 'namespace', s: 'server', v: 'v', l: 'selector', o: 'output' };

export interface Arguments {
  flags: Map<string, Word[]>;
  positionals: Word[];
  /** Set when it is unclear which words are values, so that any of them may be a secret. */
  error?: string;
}

/** Word processors turn `--` into one long dash, and `-` into another. */
function straighten(text: string): string {
  const [, dashes, rest = ''] = /^([-‐‑‒–—―−]{1,2})([^]*)$/.exec(text) ?? [];
  if (!dashes || /^-+$/.test(dashes)) return text;
  const isLong = dashes.length > 1 || /^[a-z-]{2,}/.test(rest);
  return (isLong ? '--' : '-') + rest;
}

/**
 * Reads kubectl's arguments as kubectl does: `--flag V`, `--flag=V`, `-n V`, `-n=V` and `-nV`, in any place.
 * `own` adds the flags of `fairlead forward`.
 */
export function readArguments(words: Word[], own = false): Arguments {
  const result: Arguments = { flags: new Map(), positionals: [] };
  const rest = words.values();
  for (const word of rest) {
    const text = straighten(word.text);
    if (text === '--') continue;
    const [, long, longValue] = /^--([^=]+)(?:=([^]*))?$/.exec(text) ?? [];
    const [, short, shortValue] = /^-([^-])=?([^]+)?$/.exec(text) ?? [];
    if (!long && !short) {
      result.positionals.push(word);
      continue;
    }
    const name = long?.replaceAll('_', '-') ?? SHORT[short ?? ''] ?? '';
    const inline = longValue ?? shortValue;
    const isSwitch = SWITCHES.has(name) || (own && name === 'relay');
    if (!isSwitch && !WITH_VALUE.has(name) && !(own && OWN_WITH_VALUE.has(name))) {
      const isFitToShow = /^[a-z-]{0,30}$/.test(name) && !CREDENTIAL_FLAGS.some((flag) => name.startsWith(flag));
      const shown = isFitToShow ? ` (${long ? `--${long}` : `-${short}`})` : '';
      result.error ??= `It has an option that ${own ? 'fairlead forward' : 'port-forward'} does not take${shown}.`;
      continue;
    }
    const value = inline === undefined && !isSwitch ? rest.next().value : { ...word, text: inline ?? '' };
    if (!value || (CREDENTIAL_FLAGS.includes(name) && /^=?$/.test(value.text))) {
      result.error ??= `Its --${name} has no value.`;
    } else if (!result.flags.get(name)?.push(value)) result.flags.set(name, [value]);
  }
  return result;
}
