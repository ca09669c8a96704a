import type { CertEntry, CertificateInfo } from '../../../shared/certs';
import { shortKey } from '../../../shared/chain-verdict';

const MOST_NAMED = 3;

export const fingerprintsOf = (certificates: CertificateInfo[]): string =>
  certificates.map(({ fingerprint256 }) => fingerprint256).join();

/** In local time, as the screen shows dates. Intl would be slow to load, at the start of every command. */
export function minuteOf(iso: string): string {
  const date = new Date(iso);
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

function missingFrom(these: CertificateInfo[], those: CertificateInfo[]): CertificateInfo[] {
  const known = new Set(those.map(({ fingerprint256 }) => fingerprint256));
  return these.filter(({ fingerprint256 }) => !known.has(fingerprint256));
}

/** A rotated CA usually keeps its name. */
export const keyedName = (info: CertificateInfo): string =>
  info.isCa ? `${info.name} (key ${shortKey(info)})` : info.name;

const namesOf = (certificates: CertificateInfo[]): string =>
  certificates.length > MOST_NAMED ? `${certificates.length} certificates` : certificates.map(keyedName).join(', ');

function leafChange(before: CertificateInfo, now: CertificateInfo): string {
  const changes = [
    before.subject !== now.subject && `the subject was ${before.subject}`,
    before.issuer !== now.issuer && `now issued by ${now.issuer}`,
    before.sans.join() !== now.sans.join() && `now for ${now.sans.join(', ') || 'no names'}`,
    before.usages.join() !== now.usages.join() && `now for ${now.usages.join(' and ') || 'any usage'}`,
    before.keyType !== now.keyType && `the key is now ${now.keyType}`,
  ].filter(Boolean);
  return `${[`New certificate for ${now.name}, valid until ${minuteOf(now.notAfter)}`, ...changes].join('; ')}.`;
}

/** What a load changed, for the history. `before` is absent at the first. */
export function summarize(
  kind: CertEntry['kind'],
  before: CertificateInfo[] | undefined,
  now: CertificateInfo[],
): string {
  const [leaf] = now;
  if (!leaf) return before ? `The ${kind} changed.` : `Loaded the ${kind}.`;
  if (!before) {
    return kind === 'pair' ? `Loaded ${leaf.name}, valid until ${minuteOf(leaf.notAfter)}.` : `Loaded ${namesOf(now)}.`;
  }
  const [oldLeaf] = before;
  if (kind === 'pair' && oldLeaf && oldLeaf.fingerprint256 !== leaf.fingerprint256) return leafChange(oldLeaf, leaf);
  const [added, removed] = [missingFrom(now, before), missingFrom(before, now)];
  const changes = [
    added.length > 0 && `Added ${namesOf(added)}.`,
    removed.length > 0 && `Removed ${namesOf(removed)}.`,
  ];
  return changes.filter(Boolean).join(' ') || 'The files changed, but hold the same certificates.';
}
