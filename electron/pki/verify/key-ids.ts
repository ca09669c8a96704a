// The key identifiers by which a certificate points at its issuer. They are hints: only a signature proves the link.
import type { X509Certificate } from 'node:crypto';
import { memoize } from '../../base/memoize';
import { authorityKeyIdOf, subjectKeyIdOf } from '../parse/certificate-fields';
import { describeCertificate } from '../parse/describe';
import { nameKey } from './trust-bundle';

function hintOf(read: () => string | undefined): string {
  try {
    return read() ?? '';
  } catch {
    // A damaged hint is no hint.
    return '';
  }
}

/** Its issuer's name and key identifier. */
export const issuerId = memoize(
  (certificate: X509Certificate): string =>
    `${nameKey(describeCertificate(certificate).issuer)} ${hintOf(() => authorityKeyIdOf(certificate))}`,
);

/** What `issuerId` gives for the certificates that it issued. */
export const subjectId = memoize(
  (certificate: X509Certificate): string =>
    `${nameKey(describeCertificate(certificate).subject)} ${hintOf(() => subjectKeyIdOf(certificate))}`,
);
