// Which of the chains that some files, or a Secret, have held a server presents. It does no I/O.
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

const isIn = (chain: CertificateInfo[], link: CertificateInfo): boolean =>
  chain.some(({ fingerprint256 }) => fingerprint256 === link.fingerprint256);

const isSame = (a: CertificateInfo[], b: CertificateInfo[]): boolean =>
  sameLeaf(a, b) && fingerprintsOf(a).split(',').toSorted().join() === fingerprintsOf(b).split(',').toSorted().join();

/** A server may leave out the root, and may add intermediates from a file of their own. */
function presents(served: CertificateInfo[], chain: CertificateInfo[]): boolean {
  if (!sameLeaf(served, chain)) return false;
  const fromFile = served.filter((link) => isIn(chain, link));
  const issuers = new Set(chain.map(({ issuer }) => issuer));
  return chain
    .filter(({ subject, issuer }) => subject !== issuer && issuers.has(subject))
    .every(({ subject }) => fromFile.some((link) => link.subject === subject));
}

/**
 * An intermediate that was only removed, such as an old cross-signature, shows in an earlier chain of the same
 * leaf. Where none was seen, it shows by having ended, unless the intermediates are all kept elsewhere.
 */
export function servesChain(
  served: CertificateInfo[],
  chain: CertificateInfo[],
  earlier: readonly CertificateInfo[][],
  now: number,
): boolean {
  const added = served.filter((link) => link.subject !== link.issuer && !isIn(chain, link));
  if (!presents(served, chain)) return false;
  if (added.length > 0 && earlier.some((each) => presents(each, served))) return false;
  return chain.length === 1 || added.every(({ notAfter }) => Date.parse(notAfter) >= now);
}

export function compareServed(served: CertificateInfo[], { onDisk, lastGood, former }: Held, now: number): ServedMatch {
  const isLastGood = lastGood && presents(served, lastGood);
  if (isLastGood && (isSame(lastGood, onDisk) || !isSame(served, onDisk))) return { phase: 'last-good' };
  const earlier = former.map(({ chain }) => chain);
  if (isSame(served, onDisk) || servesChain(served, onDisk, earlier, now)) return { phase: 'current' };
  const old = former.findLast(({ chain }) => presents(served, chain));
  const differs = sameLeaf(served, onDisk) ? 'chain' : 'leaf';
  return old ? { phase: 'old', differs, changedAt: old.until } : { phase: 'other', differs };
}
