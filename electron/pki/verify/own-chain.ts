// The verdict on a chain whose clients are not known, as a Secret's or a file's.
import type { X509Certificate } from 'node:crypto';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import { describeCertificate } from '../parse/describe';
import type { Demands } from './defects';
import { limitsOf } from './limits';
import { isSelfSigned, isSignedBy } from './paths';
import { holds, withSubject, type TrustBundle } from './trust-bundle';
import { verifyChain, type Chain } from './verify-chain';
import { issuerNameOf, nameOf } from './wording';

export interface Surroundings extends Demands {
  /** A bundle that is kept with the chain, as `ca.crt` is. It may hold the chain's CA, or that of its clients. */
  beside?: TrustBundle;
  /** Its writer is known to put the chain's own CA there, as cert-manager does. */
  besideIsOwn?: boolean;
  system: TrustBundle;
  /** Authorities that were seen elsewhere, which can show that an intermediate is missing. */
  seen?: readonly X509Certificate[];
}

const isAnchored = ({ trustedFrom }: ChainVerdict): boolean => trustedFrom !== undefined;
const codeOf = (verdict: ChainVerdict): string | undefined => ('problem' in verdict ? verdict.problem.code : undefined);

/** A lone leaf that a root signed is whole, and looks just like one that lacks its intermediate. */
function lacksIntermediate(
  [leaf]: Chain,
  { beside, seen = [] }: Surroundings,
  alone: ChainVerdict,
): string | undefined {
  if (alone.chain.length > 1 || codeOf(alone) !== 'no-bundle') return undefined;
  const issuer = withSubject(seen, describeCertificate(leaf).issuer).find((each) => isSignedBy(leaf, each));
  const leadsToBeside =
    issuer && beside && !isSelfSigned(issuer) && isAnchored(verifyChain([issuer], { bundle: beside, now: 0 }));
  // A public CA never signs a leaf with its root.
  if (!leadsToBeside && !limitsOf(leaf).publiclyLogged) return undefined;
  return `The chain lacks ${issuerNameOf(leaf)}, the intermediate that signed ${nameOf(leaf)}. Add it after the leaf.`;
}

/** A bundle that has nothing to do with a chain says nothing against it, and leaves it not checked. */
export function verifyOwnChain(sent: Chain, surroundings: Surroundings): ChainVerdict {
  const { beside, besideIsOwn, system, seen: _, ...demands } = surroundings;
  const byBeside = beside && verifyChain(sent, { ...demands, bundle: beside });
  if (byBeside?.outcome === 'accepted') return byBeside;
  // Most chains in a cluster name no public CA, and thousands are judged at a time.
  const mayBePublic = sent.some(
    (link) =>
      withSubject(system.certificates, describeCertificate(link).issuer).length > 0 || holds(system.certificates, link),
  );
  const bySystem = mayBePublic ? verifyChain(sent, { ...demands, bundle: system }) : undefined;
  if (bySystem?.outcome === 'accepted') return bySystem;
  const hasNamesake = byBeside && withSubject(beside.certificates, byBeside.chain.at(-1)?.issuer ?? '').length > 0;
  if (byBeside && (besideIsOwn || isAnchored(byBeside) || hasNamesake || codeOf(byBeside) === 'wrong-ca-key')) {
    return byBeside;
  }
  if (bySystem && isAnchored(bySystem)) return bySystem;

  const alone = verifyChain(sent, demands);
  const message = lacksIntermediate(sent, surroundings, alone);
  if (message) return { ...alone, outcome: 'refused', problem: { code: 'issuer-not-found', message }, culprit: 1 };
  if (codeOf(alone) !== 'no-bundle' || byBeside?.outcome !== 'refused') return alone;
  const unless = `If ${beside?.label} is for verifying its clients, that is no fault.`;
  const problem = { code: byBeside.problem.code, message: `${byBeside.problem.message} ${unless}` };
  return { ...alone, outcome: 'not-checked', problem };
}
