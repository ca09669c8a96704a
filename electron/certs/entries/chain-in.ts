import type { X509Certificate } from 'node:crypto';
import { leafOf } from '../../../shared/cert-lifetime';
import type { CertEntry } from '../../../shared/certs';
import { describeCertificate } from '../../pki/parse/describe';
import type { Chain } from '../../pki/verify/verify-chain';

/** Leaf first, where the certificates are one leaf's chain. */
export function chainIn(kind: CertEntry['kind'], certificates: readonly X509Certificate[]): Chain | undefined {
  const info = leafOf({ kind, inUse: certificates.map(describeCertificate) });
  const leaf = certificates.find((each) => describeCertificate(each) === info);
  return leaf && [leaf, ...certificates.filter((each) => each !== leaf)];
}
