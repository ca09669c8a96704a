// The one decision on a watched file's status, for its row, the badge and the order of the list.
import { certificatesOf, decidingCertificate, lifetimeOf } from './cert-lifetime';
import type { CertEntry, Serving } from './certs';

/** Most urgent first. */
const ISSUES = [
  'failed',
  'refused',
  'expired',
  'server-refused',
  'stale',
  'near',
  'unread',
  'not-yet-valid',
  'unreachable',
] as const;

export type EntryIssue = (typeof ISSUES)[number];

export const needsPassphrase = ({ status }: Pick<CertEntry, 'status'>): boolean =>
  'problem' in status && ['passphrase-required', 'wrong-passphrase'].includes(status.problem.code);

/** It is only watched, so nothing waits for the key that its passphrase would open. */
export const isOnlyLocked = (entry: CertEntry): boolean =>
  needsPassphrase(entry) && entry.usedBy.length === 0 && entry.inUse.length === 0;

/** A forward that the user has not started says nothing against its server. */
export const isDown = (serving: Serving | undefined): boolean =>
  serving?.phase === 'unreachable' && serving.problem.code !== 'forward-not-running';

export function worstIssueOf(entry: CertEntry, now: number): EntryIssue | undefined {
  const { status, verdict, serving } = entry;
  const deciding = decidingCertificate(entry, now);
  const level = deciding && lifetimeOf(deciding, now).level;
  const holds: Record<EntryIssue, boolean> = {
    failed: status.phase === 'failed' && !isOnlyLocked(entry),
    refused: verdict?.outcome === 'refused',
    expired: level === 'expired',
    'server-refused': serving !== undefined && 'verdict' in serving && serving.verdict.outcome === 'refused',
    stale: serving?.phase === 'old' || serving?.phase === 'other',
    near: level === 'near',
    unread: isOnlyLocked(entry) && certificatesOf(entry).length === 0,
    'not-yet-valid': level === 'not-yet-valid',
    unreachable: isDown(serving),
  };
  return ISSUES.find((issue) => holds[issue]);
}

const rankOf = (issue: EntryIssue | undefined): number => (issue ? ISSUES.indexOf(issue) : ISSUES.length);

/** A client fails now. */
export const isGraveIssue = (issue: EntryIssue): boolean => rankOf(issue) <= rankOf('server-refused');

/** A server that cannot be reached may only be behind a VPN that is off. */
export const deservesBadge = (issue: EntryIssue): boolean => rankOf(issue) <= rankOf('unread');

const PATH_ORDER = new Intl.Collator(undefined, { numeric: true });

/** Among equals, the first to end comes first. */
export function worstFirst(entries: CertEntry[], now: number): CertEntry[] {
  return entries
    .map((entry) => {
      const deciding = decidingCertificate(entry, now);
      const end = deciding ? Date.parse(deciding.notAfter) : Number.MAX_VALUE;
      return { entry, rank: rankOf(worstIssueOf(entry, now)), end, path: entry.files[0] ?? '' };
    })
    .toSorted((a, b) => a.rank - b.rank || a.end - b.end || PATH_ORDER.compare(a.path, b.path))
    .map(({ entry }) => entry);
}
