import { certificatesOf, isTrustBundle, leafOf } from '../../shared/cert-lifetime';
import type { CertEndpoint, CertEntry } from '../../shared/certs';
import { shortKey } from '../../shared/chain-verdict';
import { needsPassphrase } from '../../shared/entry-urgency';
import { formatMoment, formatElapsed, namespaceLabel } from '../ui/format';

const baseName = (path: string): string => path.split(/[/\\]/).at(-1) ?? path;

export function nameOf(entry: CertEntry): string {
  const all = certificatesOf(entry);
  return (entry.kind === 'pair' || all.length === 1 ? all[0] : leafOf(entry))?.name || baseName(entry.files[0] ?? '');
}

/** Tells two CAs of one name apart. */
export function keyOf(entry: CertEntry): string | undefined {
  const [first, ...rest] = certificatesOf(entry);
  const isOneCa = first && isTrustBundle(entry) && (entry.kind === 'pair' || rest.length === 0);
  return isOneCa ? `key ${shortKey(first)}` : undefined;
}

function keylessKindOf(entry: CertEntry): string {
  const { length } = certificatesOf(entry);
  if (isTrustBundle(entry)) return length > 1 ? `Bundle of ${length}` : 'CA bundle';
  return length > 1 ? `Chain of ${length}` : 'Certificate';
}

export function kindOf(entry: CertEntry): string {
  const pair = isTrustBundle(entry) ? 'CA with its key' : 'Pair';
  const words = { pair, token: 'Token', kubeconfig: 'Kubeconfig', kuberc: 'kubectl preferences' };
  const word = entry.kind === 'bundle' ? keylessKindOf(entry) : words[entry.kind];
  return entry.embedded ? `${word}, embedded` : word;
}

export const usersOf = ({ usedBy, added }: CertEntry): string =>
  usedBy.join(', ') || (added ? 'Added by you' : 'Your contexts');

/** Beside its entry, a message need not spell out the folders, unless they alone tell its files apart. */
export function withShortPaths(message: string, files: string[]): string {
  if (new Set(files.map(baseName)).size < files.length) return message;
  return files.reduce((text, file) => text.split(file).join(baseName(file)), message);
}

export function lastReloadOf(entry: CertEntry, now: number): string {
  const { history } = entry;
  const last = history.findLast(({ outcome }) => outcome === 'loaded');
  if (!last) return needsPassphrase(entry) ? 'Not unlocked' : 'Never loaded';
  const took = last.tookMs === undefined ? '' : ` in ${formatElapsed(last.tookMs)}`;
  return `${last === history[0] ? 'Loaded' : 'Reloaded'} ${formatMoment(last.at, now)}${took}`;
}

export function endpointLabel(endpoint: CertEndpoint): string {
  if (endpoint.kind === 'address') {
    return `${endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host}:${endpoint.port}`;
  }
  const { target, remote } = endpoint;
  return `${target.kind} ${target.name} port ${remote} · ${namespaceLabel(endpoint)}`;
}

export function matches(entry: CertEntry, query: string): boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return true;
  const names = certificatesOf(entry).flatMap((info) => [
    info.subject,
    info.fingerprint256,
    shortKey(info),
    ...info.sans,
  ]);
  const text = [nameOf(entry), ...entry.files, ...entry.usedBy, ...names].join('\n').toLowerCase();
  return words.every((word) => text.includes(word));
}
