import type { X509Certificate } from 'node:crypto';
import { groupBy } from '../../../shared/group-by';
import { memoize } from '../../base/memoize';
import { describeCertificate } from '../parse/describe';

/** The certificates that a client trusts. */
export interface TrustBundle {
  /** What messages call it, as in `ca.crt` or `the caBundle`. */
  label: string;
  /** Pass the same array each time, since it is indexed once. */
  certificates: readonly X509Certificate[];
}

/** OpenSSL compares names without regard to case or spacing. */
export const nameKey = (distinguishedName: string): string => distinguishedName.toLowerCase().replace(/\s+/g, ' ');

const bySubject = memoize((certificates: readonly X509Certificate[]) => {
  const distinct = new Map(certificates.map((each) => [describeCertificate(each).fingerprint256, each]));
  return groupBy([...distinct.values()], (each) => nameKey(describeCertificate(each).subject));
});

export const withSubject = (certificates: readonly X509Certificate[], subject: string): X509Certificate[] =>
  bySubject(certificates).get(nameKey(subject)) ?? [];

export function holds(certificates: readonly X509Certificate[], certificate: X509Certificate): boolean {
  const { subject, fingerprint256 } = describeCertificate(certificate);
  return withSubject(certificates, subject).some((each) => describeCertificate(each).fingerprint256 === fingerprint256);
}
