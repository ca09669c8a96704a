// Answers "why is this not trusted?" for a file or a server.
import type { X509Certificate } from 'node:crypto';
import { isAuthority } from '../../../shared/cert-lifetime';
import type { Purpose, Verification } from '../../../shared/chain-verdict';
import { Failure } from '../../base/failure';
import { pacer } from '../../base/pace';
import { describeCertificate } from '../../pki/parse/describe';
import { nameKey, type TrustBundle } from '../../pki/verify/trust-bundle';
import { systemRoots } from '../../pki/verify/system-roots';
import { verifyChain, type Chain } from '../../pki/verify/verify-chain';
import { nameOf } from '../../pki/verify/wording';

export interface VerifyOptions {
  /** Without one, the system's roots. */
  bundle?: TrustBundle;
  name?: string;
  purpose?: Purpose;
}

export async function verifySent(sent: Chain, options: VerifyOptions): Promise<Verification> {
  const { bundle = await systemRoots(), name } = options;
  const leaf = describeCertificate(sent[0]);
  // A CA that is asked about under no host name is judged as a CA.
  const purpose = options.purpose ?? (name === undefined && isAuthority(leaf) ? undefined : 'server');
  const verdict = verifyChain(sent, { bundle, name, purpose, now: Date.now() });
  if (purpose === 'server' && name === undefined && leaf.sans.length === 0) {
    const message = `${nameOf(sent[0])} has no subject alternative names, so Go and browsers refuse it for every host. Reissue it with its host names.`;
    verdict.warnings.push({ code: 'no-names', message });
  }
  return { verdict, name, purpose };
}

/** Those that issued no other. Were they taken by place, a root that comes first would pass. */
function leavesIn(certificates: readonly X509Certificate[]): readonly X509Certificate[] {
  const issuers = new Set(
    certificates.map(describeCertificate).flatMap(({ subject, issuer }) => (subject === issuer ? [] : nameKey(issuer))),
  );
  const lowest = certificates.filter((each) => !issuers.has(nameKey(describeCertificate(each).subject)));
  return [lowest.filter(({ ca }) => !ca), lowest].find(({ length }) => length > 0) ?? certificates.slice(0, 1);
}

/** Gives the verdict on the first leaf that is not accepted, or else on the first leaf. */
export async function verifyFile({ label, certificates }: TrustBundle, options: VerifyOptions): Promise<Verification> {
  const pace = pacer();
  const leaves = new Set(leavesIn(certificates));
  const issuers = certificates.filter((each) => each.ca || !leaves.has(each));
  let first: Verification | undefined;
  for (const leaf of leaves) {
    const found = await verifySent([leaf, ...issuers.filter((each) => each !== leaf)], options);
    if (!first && leaf !== certificates[0] && !leaf.ca) {
      const message = `The leaf ${nameOf(leaf)} is not the first certificate in ${label}. Most servers need it to be, so move it there.`;
      found.verdict.warnings.push({ code: 'leaf-not-first', message });
    }
    if (found.verdict.outcome !== 'accepted') return found;
    first ??= found;
    await pace();
  }
  if (!first) throw new Failure('no-certificate', `${label} holds no certificate. Name another file.`);
  return first;
}
