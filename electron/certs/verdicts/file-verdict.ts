// What is known around a chain that lies in a file or a kubeconfig, as the one verdict takes it. It does no I/O.
import path from 'node:path';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import { groupBy } from '../../../shared/group-by';
import { memoize } from '../../base/memoize';
import { describeCertificate } from '../../pki/parse/describe';
import type { Demands } from '../../pki/verify/defects';
import { verifyOwnChain } from '../../pki/verify/own-chain';
import { isSelfSigned, isSignedBy } from '../../pki/verify/paths';
import { nameKey, type TrustBundle } from '../../pki/verify/trust-bundle';
import { verifyChain, type Chain } from '../../pki/verify/verify-chain';
import { issuerNameOf } from '../../pki/verify/wording';
import { CHAIN_FILE, type Neighbour } from './neighbours';

export interface AroundFile extends Demands {
  /** Absolute. */
  file: string;
  hasKey: boolean;
  /** The CAs in the file itself, where it is a manifest. They count in place of its neighbours. */
  inFile?: TrustBundle;
  neighbours: Neighbour[];
  system: TrustBundle;
  /** The trust bundles that are watched. Pass the same array each time, since it is indexed once. */
  watched: readonly TrustBundle[];
}

const indexOf = memoize((watched: readonly TrustBundle[]) => ({
  seen: watched.flatMap(({ certificates }) => certificates),
  bySubject: groupBy(
    watched.flatMap((bundle) => bundle.certificates.map((certificate) => ({ bundle, certificate }))),
    ({ certificate }) => nameKey(describeCertificate(certificate).subject),
  ),
}));

/**
 * A bundle elsewhere counts only if signatures lead to a root in it. One with a CA of the same name may be another
 * cluster's, and one with only an intermediate may be a piece of the chain.
 */
function byWatched(sent: Chain, watched: readonly TrustBundle[], demands: Demands): ChainVerdict | undefined {
  const { bySubject } = indexOf(watched);
  const related = sent.flatMap((link) => bySubject.get(nameKey(describeCertificate(link).issuer)) ?? []);
  const anchored = [...new Set(related.map(({ bundle }) => bundle))]
    .map((bundle) => verifyChain(sent, { ...demands, bundle }))
    .filter(({ trustedFrom, chain }) => trustedFrom !== undefined && chain.at(-1)?.subject === chain.at(-1)?.issuer);
  return anchored.find(({ outcome }) => outcome === 'accepted') ?? anchored[0];
}

/** A leaf that is kept apart from its intermediates is no fault, unless it is known to be served so. */
function whyLeafAlone(sent: Chain, { hasKey, neighbours, purpose }: AroundFile): string | undefined {
  const [leaf] = sent;
  if (sent.length > 1 || purpose || isSelfSigned(leaf)) return undefined;
  const chainFile = neighbours.find(({ file }) => path.basename(file) === CHAIN_FILE);
  const isBeside = chainFile?.certificates.some((each) => isSignedBy(leaf, each));
  if (hasKey && !isBeside) return undefined;
  const issuer = `${issuerNameOf(leaf)}${isBeside ? `, which is in ${CHAIN_FILE}` : ''}`;
  return `This file holds only the leaf, so its trust was not checked. A server must also send its issuer, ${issuer}.`;
}

function withNextStep(verdict: ChainVerdict): ChainVerdict {
  if (verdict.outcome !== 'not-checked' || verdict.problem.code !== 'no-bundle') return verdict;
  const message = `${verdict.problem.message} To check it, put what its clients trust in a ca.crt beside it.`;
  return { ...verdict, problem: { ...verdict.problem, message } };
}

export function verifyFile(sent: Chain, around: AroundFile): ChainVerdict {
  const { file, hasKey: _, inFile, neighbours, system, watched, ...demands } = around;
  const authorities = neighbours.filter((each) => each.file !== file && path.basename(each.file) !== CHAIN_FILE);
  const [first, second] = authorities;
  const beside = first && {
    label: authorities.map((each) => path.basename(each.file)).join(' and '),
    certificates: second ? [...first.certificates, ...second.certificates] : first.certificates,
  };
  const own = verifyOwnChain(sent, { ...demands, beside: inFile ?? beside, system, seen: indexOf(watched).seen });
  if (own.trustedFrom !== undefined) return own;
  if (own.outcome !== 'refused') return byWatched(sent, watched, demands) ?? withNextStep(own);
  const message = own.problem.code === 'issuer-not-found' && whyLeafAlone(sent, around);
  if (!message) return own;
  const alone = verifyChain(sent, demands);
  return alone.outcome === 'not-checked' ? { ...alone, problem: { code: 'leaf-alone', message } } : alone;
}

/** An API server does not take its clients' CAs from the system. */
const NO_ROOTS: TrustBundle = { label: 'no bundle', certificates: [] };

/** For the context that fares worst. A cluster's CA need not sign its clients, so only one of the issuer's name counts against them. */
export function verifyClientCertificate(sent: Chain, clusterCas: TrustBundle[], now: number): ChainVerdict {
  const demands = { now, purpose: 'client', apiServer: true } as const;
  const verdicts = clusterCas.map((beside) => verifyOwnChain(sent, { ...demands, beside, system: NO_ROOTS }));
  const verdict =
    verdicts.find(({ outcome }) => outcome === 'refused') ??
    verdicts.find(({ outcome }) => outcome === 'not-checked') ??
    verdicts[0] ??
    verifyChain(sent, demands);
  const isForeign = verdict.outcome === 'not-checked' && verdict.trustedFrom === undefined;
  if (!isForeign) return verdict;
  const message = `A kubeconfig does not say which CAs its API server trusts for clients, so whether that trusts ${issuerNameOf(sent[0])} was not checked.`;
  return { ...verdict, problem: { code: 'no-bundle', message } };
}
