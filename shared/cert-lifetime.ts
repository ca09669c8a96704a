import type { CertEntry, CertificateInfo } from './certs';

export interface Lifetime {
  /** From 1 at the start of the validity to 0 at its end. */
  shareLeft: number;
  level: 'ok' | 'near' | 'expired' | 'not-yet-valid';
}

export type Trouble = 'failed' | 'expired' | 'near' | 'stale';

/** cert-manager renews with a third left, and the kubelet with a tenth at the latest. Past that, renewal is overdue. */
const NEAR_SHARE = 0.1;
/** A tenth of a ten-year CA would be a year of warnings. */
const NEAR_LIMIT_MS = 90 * 24 * 60 * 60 * 1000;

export function lifetimeOf(info: CertificateInfo, now: number): Lifetime {
  const start = Date.parse(info.notBefore);
  const end = Date.parse(info.notAfter);
  if (now > end) return { shareLeft: 0, level: 'expired' };
  if (now < start) return { shareLeft: 1, level: 'not-yet-valid' };
  const shareLeft = (end - now) / Math.max(end - start, 1);
  return { shareLeft, level: shareLeft < NEAR_SHARE && end - now < NEAR_LIMIT_MS ? 'near' : 'ok' };
}

const URGENCY: Record<Lifetime['level'], number> = { ok: 0, 'not-yet-valid': 1, near: 2, expired: 3 };

/** The certificate whose lifetime is the entry's: a chain is as good as its worst link, a bundle as its best root. */
export function decidingCertificate({ kind, inUse }: CertEntry, now: number): CertificateInfo | undefined {
  const worstFirst = inUse
    .map((info) => ({ info, urgency: URGENCY[lifetimeOf(info, now).level], end: Date.parse(info.notAfter) }))
    .toSorted((a, b) => b.urgency - a.urgency || a.end - b.end);
  return worstFirst.at(kind === 'bundle' ? -1 : 0)?.info;
}

/** The gravest thing wrong with an entry. `stale`: its server is known not to serve what is on disk. */
export function troubleOf(entry: CertEntry, now: number): Trouble | undefined {
  if (entry.status.phase === 'failed') return 'failed';
  const deciding = decidingCertificate(entry, now);
  const level = deciding && lifetimeOf(deciding, now).level;
  if (level === 'expired' || level === 'near') return level;
  return entry.serving?.phase === 'old' || entry.serving?.phase === 'other' ? 'stale' : undefined;
}
