// What is wrong with how a Secret is used, or will be at its next renewal.
import type { X509Certificate } from 'node:crypto';
import type { Problem } from '../../../../shared/problem';
import { kindOfRoute, type Delivery } from '../../../../shared/tls-secrets';
import { firstNames, oneLine } from '../../../base/text';
import { describeCertificate } from '../../../pki/parse/describe';
import { coversName } from '../../../pki/verify/defects';
import type { References } from './references';
import type { RouteReference } from './route-uses';

/** Replicas count once, as their workload. */
function receivers({ uses }: References, by: Delivery): string[] {
  const names = uses.flatMap((use) =>
    use.kind === 'pod' && use.mounts.some(({ delivery, noCertificate }) => delivery === by && !noCertificate)
      ? (use.workload ?? `pod/${use.name}`)
      : [],
  );
  return [...new Set(names)].toSorted();
}

/** A listener for `*.example.com` may well be meant for only a few names of that domain. */
const serves = (leaf: X509Certificate, host: string): boolean =>
  host.startsWith('*')
    ? describeCertificate(leaf).sans.some((name) => name.toLowerCase().endsWith(host.slice(1).toLowerCase()))
    : coversName(leaf, host);

function uncoveredHosts({ use, mustCover }: RouteReference, leaf: X509Certificate | undefined): Problem[] {
  const hosts = leaf ? mustCover.filter((host) => !serves(leaf, host)) : [];
  if (!leaf || hosts.length === 0) return [];
  const { sans } = describeCertificate(leaf);
  const has = sans.length > 0 ? `is for ${firstNames(sans, 8)}` : 'has no subject alternative names';
  const cause = `${kindOfRoute(use)} ${use.name} uses this Secret for ${firstNames(hosts, 8)}, but the certificate ${has}`;
  const next = 'Reissue it with every host, or give the others a Secret of their own.';
  return [{ code: 'host-not-covered', message: `${oneLine(cause, 2000)}, so clients refuse it. ${next}` }];
}

export function warningsOf(references: References, leaf: X509Certificate | undefined): Problem[] {
  const warnings = references.routes.flatMap((route) => route.warning ?? uncoveredHosts(route, leaf));
  const [bySubPath, byVariable] = [receivers(references, 'subPath'), receivers(references, 'env')];
  if (bySubPath.length > 0) {
    const message = `A subPath mount never follows a renewal, so ${firstNames(bySubPath)} will keep the old certificate until restarted. Mount the whole volume instead.`;
    warnings.push({ code: 'sub-path', message });
  }
  if (byVariable.length > 0) {
    const message = `An environment variable never follows a renewal, so ${firstNames(byVariable)} will keep the old certificate until restarted. Mount the Secret as a volume instead.`;
    warnings.push({ code: 'env', message });
  }
  if (references.certificates.length > 1) {
    const names = references.certificates.map(({ name }) => name).toSorted();
    const message = `Certificates ${firstNames(names)} all name this Secret, and only one can have it. Give each a secretName of its own.`;
    warnings.push({ code: 'several-certificates', message });
  }
  return warnings;
}
