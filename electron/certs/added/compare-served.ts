// Which of the chains that an entry's files have held a server presents. It does no I/O.
import type { CertificateInfo, ServedMatch } from '../../../shared/certs';
import { fingerprintsOf } from '../entries/summary';

/** Each chain has its leaf first. */
export interface Held {
  onDisk: CertificateInfo[];
  /** What stays in use while the files are unusable. */
  lastGood?: CertificateInfo[];
  /** Oldest first. */
  former: { chain: CertificateInfo[]; until: number }[];
}

const sameLeaf = ([a]: CertificateInfo[], [b]: CertificateInfo[]): boolean =>
  a !== undefined && a.fingerprint256 === b?.fingerprint256;

const isSame = (a: CertificateInfo[], b: CertificateInfo[]): boolean =>
  sameLeaf(a, b) && fingerprintsOf(a).split(',').toSorted().join() === fingerprintsOf(b).split(',').toSorted().join();

/** A server may leave out the root, and may add intermediates from a file of their own. */
export function presents(served: CertificateInfo[], chain: CertificateInfo[]): boolean {
  if (!sameLeaf(served, chain)) return false;
  const fromFile = served.filter((link) => chain.some(({ fingerprint256 }) => fingerprint256 === link.fingerprint256));
  const issuers = new Set(chain.map(({ issuer }) => issuer));
  return chain
    .filter(({ subject, issuer }) => subject !== issuer && issuers.has(subject))
    .every(({ subject }) => fromFile.some((link) => link.subject === subject));
}

export function compareServed(served: CertificateInfo[], { onDisk, lastGood, former }: Held): ServedMatch {
  const isLastGood = lastGood && presents(served, lastGood);
  if (isLastGood && (isSame(lastGood, onDisk) || !isSame(served, onDisk))) return { phase: 'last-good' };
  if (isSame(served, onDisk)) return { phase: 'current' };
  const isCurrent = presents(served, onDisk);
  // What was only removed from the file, such as an expired cross-signature, shows in an exact match alone.
  const old = former.findLast(({ chain }) => (isCurrent ? isSame(served, chain) : presents(served, chain)));
  const differs = sameLeaf(served, onDisk) ? 'chain' : 'leaf';
  if (old) return { phase: 'old', differs, changedAt: old.until };
  return isCurrent ? { phase: 'current' } : { phase: 'other', differs };
}
