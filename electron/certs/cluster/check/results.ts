// Turns one pod's answers into its results, with no I/O.
import type { CertificateInfo } from '../../../../shared/certs';
import type { RefusedChain } from '../../../../shared/chain-verdict';
import { groupBy } from '../../../../shared/group-by';
import type { Problem } from '../../../../shared/problem';
import { holdsAuthority } from '../../../../shared/secret-faults';
import {
  isRoute,
  kindOfRoute,
  routeOf,
  servesSecret,
  type PodResult,
  type SecretUse,
  type TlsSecret,
} from '../../../../shared/tls-secrets';
import { describeCertificate } from '../../../pki/parse/describe';
import { isSignedBy } from '../../../pki/verify/paths';
import { verifyChain, type Chain } from '../../../pki/verify/verify-chain';
import { servesChain } from '../../added/compare-served';
import type { SecretInventory } from '../inventory/inventory';
import { recordOf } from '../inventory/rows';
import type { Answer } from './handshakes';
import { expectedOf, judge, judgeAmong, type Verdict } from './judge';
import type { Target, TargetPort } from './targets';

export type Reply = TargetPort & Answer & { served?: CertificateInfo; heldBy?: string };

export interface Visit {
  target: Target;
  replies: Reply[];
  at: number;
}

interface Grounds {
  secret: TlsSecret;
  inventory: Pick<SecretInventory, 'verdictOnServed'>;
  heldBefore?: readonly CertificateInfo[][];
}

/** What a port for plain HTTP, say, or one that is declared and not used, makes of a handshake. */
const NO_TLS_THERE = ['not-tls', 'hung-up', 'no-answer', 'refused', 'tls-off'];

const lacksTls = ({ cause }: PodResult): boolean => NO_TLS_THERE.includes(cause?.code ?? '');

/** These say that a pod was not asked, through no fault of its own. */
const NOT_ASKED = ['forbidden', 'unauthorized', 'controller-unusable'];

/** One node's trouble leaves its pods unreachable. If the API server forwards to none at all, nothing was checked. */
export function whyNotAsked(pods: PodResult[]): Problem | undefined {
  const dialled = pods.filter(({ port }) => port !== null);
  const noneReached = dialled.every(({ cause }) => cause?.httpStatus !== undefined || cause?.code === 'timeout');
  const refused = pods.find(({ cause }) => NOT_ASKED.includes(cause?.code ?? ''));
  return (refused ?? (noneReached ? dialled[0] : undefined))?.cause;
}

/** Finds the results of each pod or route that uses a Secret. */
export function resultsByUse(results: PodResult[]): (use: SecretUse) => PodResult[] {
  const byUse = groupBy(results, (result) => routeOf(result) ?? result.name);
  return (use) => byUse.get(isRoute(use) ? `${kindOfRoute(use)} ${use.name}` : use.name) ?? [];
}

/** A pod may hold the Secret only as a client, so a port without TLS is a fault only if something says it has TLS. */
function failsHandshake({ problem, port, portName = '', path, webhooks }: Reply): boolean {
  if (problem?.code === 'handshake-refused' || problem?.reason === 'tls-alert') return true;
  if (path.kind === 'controller' || webhooks.length > 0) return NO_TLS_THERE.includes(problem?.code ?? '');
  // A forward dials loopback, so a server that listens only on its pod's IP refuses it, and so does an unused port.
  const isListening = problem?.code !== 'refused';
  return (
    isListening && (/https|tls/.test(portName) || port % 1000 === 443) && NO_TLS_THERE.includes(problem?.code ?? '')
  );
}

/** A port that speaks no TLS is news only where the Secret was found on no other. A pod fails once for each cause. */
function worthTelling(results: PodResult[]): PodResult[] {
  const found = results.some(servesSecret);
  const telling = results.filter((each) =>
    found ? !lacksTls(each) : each.handshakeFails || each.cause?.code !== 'not-tls',
  );
  return (telling.length > 0 ? telling : results).filter(
    ({ served, cause }, index, all) =>
      served || all.findIndex((each) => each.cause?.message === cause?.message) === index,
  );
}

/** Where a server ends the handshake early, only the certificates that sign one another can be seen. */
function visibleChainOf(secret: TlsSecret): CertificateInfo[] {
  const own = recordOf(secret)?.content.x509 ?? [];
  return own
    .filter((each, index) => index === 0 || own.some((other) => isSignedBy(other, each)))
    .map(describeCertificate);
}

function refusalOf(
  { secret, inventory }: Grounds,
  { route }: Target,
  { serverName }: Reply,
  chain: Chain,
  { outcome }: Verdict,
  now: number,
): RefusedChain | undefined {
  const isOwnLeaf = describeCertificate(chain[0]).fingerprint256 === secret.chain[0]?.fingerprint256;
  // A controller falls back to another certificate, which its clients then hold against the host.
  const name = outcome === 'other' && route?.hosts.includes(serverName ?? '') ? serverName : undefined;
  // Who trusts an earlier certificate, or another one, is not known.
  const verdict = isOwnLeaf ? inventory.verdictOnServed(secret, chain) : verifyChain(chain, { name, now });
  if (verdict.outcome !== 'refused') return undefined;
  return isOwnLeaf || name || outcome !== 'other' || verdict.problem.code === 'expired' ? verdict : undefined;
}

/** `peers` are the leaves that all pods serve, for a Secret whose own is not known. */
export function resultsOf(
  grounds: Grounds,
  { target, replies, at }: Visit,
  peers: CertificateInfo[] = [],
): PodResult[] {
  const { secret, heldBefore = [] } = grounds;
  const { namespace, name, route, run, problem } = target;
  const kind = route && kindOfRoute(route);
  const about = {
    namespace,
    name,
    ...(route && { ingress: route.name }),
    ...(kind && kind !== 'Ingress' && { ingressKind: kind }),
    checkedAt: at,
    ...(run && { run }),
  };
  const expected = expectedOf(secret);
  const own = visibleChainOf(secret);
  const otherLeaves = secret.otherPairs?.map(({ chain }) => chain[0]?.fingerprint256) ?? [];
  function verdictOn({ heldBy, path }: Reply, chain: Chain): Verdict {
    const served = describeCertificate(chain[0]);
    if (otherLeaves.includes(served.fingerprint256)) return { outcome: 'current' };
    const evidence = {
      served,
      path,
      now: at,
      changedAt: secret.changedAt,
      createdImmutable: secret.createdImmutable,
      heldBefore: heldBefore.some(([leaf]) => leaf?.fingerprint256 === served.fingerprint256),
      heldBy,
      otherIssuers: own.length > 0 && !servesChain(chain.map(describeCertificate), own, heldBefore, at),
    };
    return expected ? judge({ ...evidence, expected }) : judgeAmong(peers, evidence, secret.problem);
  }
  function resultOf(reply: Reply): PodResult {
    const { port, serverName, chain, served } = reply;
    const asked = { ...about, port, ...(serverName && { serverName }) };
    if (!chain)
      return {
        ...asked,
        outcome: 'unreachable',
        cause: reply.problem,
        ...(failsHandshake(reply) && { handshakeFails: true }),
      };
    const verdict = verdictOn(reply, chain);
    const refused = refusalOf(grounds, target, reply, chain, verdict, at);
    return { ...asked, served, ...verdict, ...(refused && { refused }) };
  }
  const results: PodResult[] = problem
    ? [{ ...about, port: null, outcome: 'unreachable', cause: problem }]
    : worthTelling(replies.map(resultOf));
  // A pod that has a CA's Secret signs with it, and is not expected to serve it.
  return holdsAuthority(secret) ? results.filter(servesSecret) : results;
}
