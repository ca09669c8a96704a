// Which certificate signed which. Node verifies each signature.
import type { X509Certificate } from 'node:crypto';
import { memoize } from '../../base/memoize';
import { describeCertificate } from '../parse/describe';
import { publicKeyOf } from '../parse/public-key';
import { nameKey, withSubject } from './trust-bundle';

/** Leaf first, and each signed by the next. */
export type Path = readonly [X509Certificate, ...X509Certificate[]];

/** Go gives up after as many, so no chain that it accepts is lost. */
export const MAX_SIGNATURES = 100;

const keyOf = memoize(publicKeyOf);
/** By the hash of the key that was tried. */
const signaturesOf = memoize<X509Certificate, Map<string, boolean>>(() => new Map());

/** By name and signature alone. Whether the issuer was allowed to sign is another question. */
export function isSignedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  const { subject, publicKeySha256 } = describeCertificate(issuer);
  if (nameKey(describeCertificate(certificate).issuer) !== nameKey(subject)) return false;
  const known = signaturesOf(certificate);
  let signed = known.get(publicKeySha256);
  if (signed === undefined) {
    const key = keyOf(issuer);
    known.set(publicKeySha256, (signed = key !== undefined && certificate.verify(key)));
  }
  return signed;
}

export const isSelfSigned = (certificate: X509Certificate): boolean => isSignedBy(certificate, certificate);

export const topOf = (path: Path): X509Certificate => path.at(-1) ?? path[0];

/** Every way upwards from a leaf, and each part of one. `whole` is false if there were too many to try. */
export function findPaths(
  leaf: X509Certificate,
  pools: readonly (readonly X509Certificate[])[],
): { paths: [Path, ...Path[]]; whole: boolean } {
  const paths: [Path, ...Path[]] = [[leaf]];
  let tried = 0;
  // An array's iterator also visits what is added on the way, so short paths come first.
  for (const path of paths) {
    const top = topOf(path);
    if (isSelfSigned(top)) continue;
    const seen = new Set(path.map((link) => describeCertificate(link).fingerprint256));
    for (const issuer of pools.flatMap((pool) => withSubject(pool, describeCertificate(top).issuer))) {
      const { fingerprint256 } = describeCertificate(issuer);
      if (seen.has(fingerprint256)) continue;
      seen.add(fingerprint256);
      if (++tried > MAX_SIGNATURES) return { paths, whole: false };
      if (isSignedBy(top, issuer)) paths.push([...path, issuer]);
    }
  }
  return { paths, whole: true };
}
