// Why a chain's signatures lead to nothing that is trusted.
import type { X509Certificate } from 'node:crypto';
import { shortKey, type RefusalCode, type RefusedChain } from '../../../shared/chain-verdict';
import { mayIssue } from '../parse/certificate-fields';
import { describeCertificate } from '../parse/describe';
import { isSelfSigned, isSignedBy, topOf, type Path } from './paths';
import { withSubject, type TrustBundle } from './trust-bundle';
import { issuerNameOf, keyedNameOf, nameOf } from './wording';

export type DeadEnd = Pick<RefusedChain, 'problem' | 'culprit' | 'namesake'>;

const deadEnd = (code: RefusalCode, culprit: number, message: string, namesake?: X509Certificate): DeadEnd => ({
  problem: { code, message },
  culprit,
  ...(namesake && { namesake: describeCertificate(namesake) }),
});

/** Those that have the name of a certificate's issuer, and did not sign it. */
const namesakesOf = (certificate: X509Certificate, among: readonly X509Certificate[]): X509Certificate[] =>
  withSubject(among, describeCertificate(certificate).issuer).filter(
    (each) => each !== certificate && !isSignedBy(certificate, each),
  );

/** The chain itself shows that it was put together wrongly, whoever the client is. */
export function misassembled(path: Path, sent: readonly X509Certificate[]): DeadEnd | undefined {
  const top = topOf(path);
  if (isSelfSigned(top)) return undefined;
  const [who, issuer] = [nameOf(top), issuerNameOf(top)];
  const [namesake] = namesakesOf(top, sent);
  if (namesake) {
    const cause = `The chain holds ${keyedNameOf(namesake)}, but ${who} was signed by a CA of that name with another key`;
    return deadEnd('issuer-not-found', path.length, `${cause}. Put that CA's certificate in its place.`, namesake);
  }
  const stray = path.length === 1 && sent.find((each) => each !== top && mayIssue(each));
  if (!stray) return undefined;
  const cause = `The chain holds ${nameOf(stray)}, which did not sign ${who}`;
  return deadEnd('issuer-not-found', 1, `${cause}. Put the certificate of its issuer, ${issuer}, after the leaf.`);
}

function otherKey(path: Path, { label, certificates }: TrustBundle): DeadEnd | undefined {
  for (const [index, link] of [...path.entries()].toReversed()) {
    const [namesake] = namesakesOf(link, certificates);
    if (!namesake) continue;
    const signer = path[index + 1] ?? (isSelfSigned(link) ? link : undefined);
    const key = signer ? `the key ${shortKey(describeCertificate(signer))}` : 'another key';
    const cause = `${keyedNameOf(namesake)} is in ${label}, but the chain was signed by a CA of that name with ${key}`;
    const next = `That is what a rotated CA looks like. Add the other CA to ${label}, or reissue the certificate from this one.`;
    return deadEnd('wrong-ca-key', signer === link ? index : index + 1, `${cause}. ${next}`, namesake);
  }
  return undefined;
}

function unknownRoot(path: Path, { label, certificates }: TrustBundle): DeadEnd {
  const root = topOf(path);
  const who = nameOf(root);
  const isRenewed = withSubject(certificates, describeCertificate(root).subject).length > 0;
  const message = isRenewed
    ? `${who} signs itself, so ${label} must hold this very certificate, and not another with its key. Serve the one that is trusted, or add this one.`
    : path.length === 1
      ? `${who} signs itself, and is not in ${label}. Have the client trust it, or have a CA issue it.`
      : `The chain ends at the root ${who}, which is not in ${label}. If it is yours, have the client trust it.`;
  return deadEnd('untrusted-root', path.length - 1, message);
}

export function whyUnanchored(path: Path, sent: readonly X509Certificate[], bundle: TrustBundle): DeadEnd {
  const top = topOf(path);
  const found = otherKey(path, bundle) ?? (isSelfSigned(top) ? unknownRoot(path, bundle) : misassembled(path, sent));
  if (found) return found;
  const cause = `The chain stops at ${nameOf(top)}: its issuer, ${issuerNameOf(top)}, is neither in the chain nor in ${bundle.label}`;
  const next =
    'If that is an intermediate, add it to the chain, after the leaf. If it is a root, have the client trust it.';
  return deadEnd('issuer-not-found', path.length, `${cause}. ${next}`);
}
