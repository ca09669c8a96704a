import { decidingCertificate, lifetimeOf, troubleOf, type Trouble } from '../../shared/cert-lifetime';
import type { CertEndpoint, CertEntry, CertificateInfo, Serving } from '../../shared/certs';
import { formatMoment, formatSpan, formatTook, placeLabel } from '../ui/format';
import type { Tone } from '../ui/status';

interface Verdict {
  tone: Tone;
  word: string;
}

const baseName = (path: string): string => path.split(/[/\\]/).at(-1) ?? path;

export function nameOf({ kind, inUse, onDisk, files }: CertEntry): string {
  const single = kind === 'pair' || inUse.length === 1;
  return (single && (inUse[0] ?? onDisk?.[0])?.name) || baseName(files[0] ?? '');
}

export function kindOf({ kind, inUse, embedded }: CertEntry): string {
  const bundle = inUse.length > 1 ? `Bundle of ${inUse.length}` : 'CA bundle';
  const word = { pair: 'Pair', bundle, token: 'Token', kubeconfig: 'Kubeconfig' }[kind];
  return embedded ? `${word}, embedded` : word;
}

export const usersOf = ({ usedBy, added }: CertEntry): string =>
  usedBy.join(', ') || (added ? 'Added by you' : 'Your contexts');

/** Beside its entry, a message need not spell out the folders, unless they alone tell its files apart. */
export function withShortPaths(message: string, files: string[]): string {
  if (new Set(files.map(baseName)).size < files.length) return message;
  return files.reduce((text, file) => text.split(file).join(baseName(file)), message);
}

export const needsPassphrase = ({ status }: CertEntry): boolean =>
  'problem' in status && ['passphrase-required', 'wrong-passphrase'].includes(status.problem.code);

export function stateOf(entry: CertEntry, now: number): Verdict {
  if (needsPassphrase(entry)) return { tone: 'bad', word: 'Locked' };
  const trouble = troubleOf(entry, now);
  if (trouble === 'failed') return { tone: 'bad', word: 'Failed' };
  if (entry.status.phase === 'loading') return { tone: 'busy', word: 'Loading' };
  if (entry.status.phase === 'pending') return { tone: 'pending', word: 'Pending' };
  if (trouble === 'expired') return { tone: 'bad', word: 'Expired' };
  if (trouble === 'near') return { tone: 'pending', word: 'Expires soon' };
  if (trouble === 'stale') return { tone: 'pending', word: entry.kind === 'bundle' ? 'Not trusted' : 'Not served' };
  const deciding = decidingCertificate(entry, now);
  if (deciding && lifetimeOf(deciding, now).level !== 'ok') return { tone: 'pending', word: 'Not valid yet' };
  return { tone: 'good', word: 'Loaded' };
}

export function lastReloadOf({ history }: CertEntry, now: number): string {
  const last = history.findLast(({ outcome }) => outcome === 'loaded');
  if (!last) return 'Never loaded';
  const took = last.tookMs === undefined ? '' : ` in ${formatTook(last.tookMs)}`;
  return `${last === history[0] ? 'Loaded' : 'Reloaded'} ${formatMoment(last.at, now)}${took}`;
}

export function lifetimeText(info: CertificateInfo, now: number): string {
  const { level } = lifetimeOf(info, now);
  if (level === 'not-yet-valid') return `Starts in ${formatSpan(Date.parse(info.notBefore) - now)}`;
  const left = Date.parse(info.notAfter) - now;
  return level === 'expired' ? `Ended ${formatSpan(-left)} ago` : `${formatSpan(left)} left`;
}

export function endpointLabel(endpoint: CertEndpoint): string {
  if (endpoint.kind === 'address') {
    return `${endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host}:${endpoint.port}`;
  }
  const { target, remote } = endpoint;
  return `${target.kind} ${target.name} port ${remote} · ${placeLabel(endpoint)}`;
}

const delayText = (ms: number): string => (ms < 1000 ? 'just' : formatSpan(ms));

export function servingOf(kind: CertEntry['kind'], serving: Serving): Verdict {
  const bundle = kind === 'bundle';
  switch (serving.phase) {
    case 'checking':
      return { tone: 'busy', word: 'Checking' };
    case 'current':
      return {
        tone: 'good',
        word: bundle ? 'Serving a certificate that this bundle trusts' : 'Serving the current certificate',
      };
    case 'old':
      return {
        tone: 'pending',
        word: `Still serving the old one, ${delayText(serving.checkedAt - serving.changedAt)} after the change`,
      };
    case 'other':
      return {
        tone: 'pending',
        word: bundle ? 'Serving a certificate that this bundle does not trust' : 'Serving a different certificate',
      };
    case 'unreachable':
      return { tone: 'bad', word: 'Could not check the server' };
  }
}

export function matches(entry: CertEntry, query: string): boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return true;
  const names = entry.inUse.flatMap(({ subject, sans, fingerprint256 }) => [subject, fingerprint256, ...sans]);
  const text = [nameOf(entry), ...entry.files, ...entry.usedBy, ...names].join('\n').toLowerCase();
  return words.every((word) => text.includes(word));
}

const PATH_ORDER = new Intl.Collator(undefined, { numeric: true });
const RANKS: Record<Trouble | 'none', number> = { failed: 0, expired: 1, stale: 2, near: 3, none: 4 };

/** Then what the user added, by path, which unlike a name outlasts a rotation. */
export function troubleFirst(entries: CertEntry[], now: number): CertEntry[] {
  return entries
    .map((entry) => ({ entry, rank: RANKS[troubleOf(entry, now) ?? 'none'], path: entry.files[0] ?? '' }))
    .toSorted(
      (a, b) => a.rank - b.rank || Number(b.entry.added) - Number(a.entry.added) || PATH_ORDER.compare(a.path, b.path),
    )
    .map(({ entry }) => entry);
}
