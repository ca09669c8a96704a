// Answers "why is this not trusted?" for a file or a server.
import type { X509Certificate } from 'node:crypto';
import { isAuthority } from '../../../shared/cert-lifetime';
import type { Purpose, Verification } from '../../../shared/chain-verdict';
import type { Problem } from '../../../shared/problem';
import { Failure } from '../../base/failure';
import { firstNames } from '../../base/text';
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

/** A file's leaf is its first certificate that issued no other. Were it taken by place, a root that comes first would pass. */
export async function verifyFile({ label, certificates }: TrustBundle, options: VerifyOptions): Promise<Verification> {
  const issuers = new Set(
    certificates.map(describeCertificate).flatMap(({ subject, issuer }) => (subject === issuer ? [] : nameKey(issuer))),
  );
  const issuedNone = (each: X509Certificate): boolean => !issuers.has(nameKey(describeCertificate(each).subject));
  const leaves = certificates.filter((each) => !each.ca && issuedNone(each));
  const leaf = leaves[0] ?? certificates.find(issuedNone) ?? certificates[0];
  if (!leaf) throw new Failure('no-certificate', `${label} holds no certificate. Name another file.`);
  const found = await verifySent([leaf, ...certificates.filter((each) => each !== leaf)], options);

  const warnings: Problem[] = [];
  const others = certificates.filter(
    (each) => each.ca === leaf.ca && issuedNone(each) && each.fingerprint256 !== leaf.fingerprint256,
  );
  if (others.length > 0) {
    const message = `Only ${nameOf(leaf)} was verified. ${label} also holds ${firstNames(others.map(nameOf))}. Verify each from a file of its own.`;
    warnings.push({ code: 'others-not-checked', message });
  }
  if (leaf !== certificates[0] && !leaf.ca) {
    const message = `The leaf ${nameOf(leaf)} is not the first certificate in ${label}. Most servers need it to be, so move it there.`;
    warnings.push({ code: 'leaf-not-first', message });
  }
  return { ...found, verdict: { ...found.verdict, warnings: [...found.verdict.warnings, ...warnings] } };
}
