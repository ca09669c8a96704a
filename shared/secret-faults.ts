// What makes a client of a Secret fail now. The window's status, its alerts and `certs check` all come from here.
import { isAuthority, type Validity } from './cert-lifetime';
import type { ChainVerdict } from './chain-verdict';
import { groupBy } from './group-by';
import type { Problem } from './problem';
import {
  getsCertificate,
  routeOf,
  servesSecret,
  type HeldPair,
  type PodResult,
  type SecretCheck,
  type TlsSecret,
} from './tls-secrets';

export type Told = Pick<SecretCheck, 'revision' | 'pods' | 'untrusted'>;

/** Most urgent first. */
export const FAULTS = [
  'expired',
  'wrong-key',
  'no-key',
  'refused',
  'untrusted',
  'host-not-covered',
  'not-permitted',
  'handshake-fails',
  'stale',
  'served-refused',
  'missing',
  'unusable',
] as const;

export interface Fault {
  issue: (typeof FAULTS)[number];
  problem: Problem;
}

/** The validity of the first certificate to end. */
export interface FirstEnd extends Validity {
  /** Its name, unless it is the leaf. */
  ca?: string;
}

/** Whether the Secret has changed since its pods were asked, so that their outcomes no longer hold. */
export const isOutdated = (secret: TlsSecret, { revision }: Told): boolean =>
  secret.revision !== undefined && revision !== undefined && secret.revision !== revision;

const inForce = (secret: TlsSecret, told: Told | undefined): Told =>
  told && !isOutdated(secret, told) ? told : { pods: [], untrusted: [] };

export const podsOf = (secret: TlsSecret, told: Told | undefined): PodResult[] => inForce(secret, told).pods;

export const untrustedOf = (secret: TlsSecret, told: Told | undefined): Told['untrusted'] =>
  inForce(secret, told).untrusted;

/** Not being allowed to read a Secret says nothing against it. */
export const isUnreadable = ({ problem }: HeldPair): boolean => problem?.httpStatus === 403;

/** Nor does a keystore whose password is kept elsewhere. */
export const isUnopened = (pair: HeldPair): boolean => isUnreadable(pair) || pair.problem?.code === 'locked';

/** It is there to sign, and nothing is known to serve it. */
export const holdsAuthority = ({ chain: [leaf], uses }: TlsSecret): boolean =>
  leaf !== undefined && isAuthority(leaf) && uses.every(({ kind }) => kind === 'pod');

/** A pod that serves the Secret's chain shows that it is a server's, which may be what it is refused for. */
export function verdictOf(secret: TlsSecret, told: Told | undefined): ChainVerdict | undefined {
  if (secret.verdict?.outcome === 'refused') return secret.verdict;
  return (
    podsOf(secret, told).find(({ outcome, refused }) => outcome === 'current' && refused)?.refused ?? secret.verdict
  );
}

const endOf = ({ notAfter }: Validity): number => Date.parse(notAfter);

const firstToEnd = <T extends Validity>(all: T[]): T | undefined => all.toSorted((a, b) => endOf(a) - endOf(b))[0];

const expiryIn = (verdict: ChainVerdict | undefined): Problem | undefined =>
  verdict?.outcome === 'refused'
    ? [verdict.problem, ...verdict.warnings].find(({ code }) => code === 'expired')
    : undefined;

/** Of the chains that clients build. Where the Secret cannot be read, cert-manager or its pods tell. */
export function firstEndOf(secret: TlsSecret, told: Told | undefined, now: number): FirstEnd | undefined {
  if (isUnreadable(secret)) {
    const { notBefore, notAfter } = secret.managed ?? {};
    return notBefore && notAfter
      ? { notBefore, notAfter }
      : firstToEnd(told?.pods.flatMap(({ served }) => served ?? []) ?? []);
  }
  const ends = [secret, ...(secret.otherPairs ?? [])].flatMap(({ verdict }) =>
    (verdict?.chain ?? []).flatMap(({ name, notBefore, notAfter }, index): FirstEnd[] => {
      // An old cross-signature that no client needs may have ended long ago.
      const counts = index === 0 || Date.parse(notAfter) >= now || expiryIn(verdict);
      return counts ? [{ notBefore, notAfter, ...(index > 0 && { ca: name }) }] : [];
    }),
  );
  return firstToEnd(ends);
}

/** Why a pair cannot be served, whether or not anything would serve it. */
export function defectOf(pair: HeldPair): Fault | undefined {
  const { problem } = pair;
  if (!problem || isUnopened(pair)) return undefined;
  if (problem.code === 'no-key') return { issue: 'no-key', problem };
  if (pair.keyMatches === false) return { issue: 'wrong-key', problem };
  return { issue: ['not-found', 'secret-not-found'].includes(problem.code) ? 'missing' : 'unusable', problem };
}

/** An empty placeholder, or a certificate that is only there to be trusted, fails nobody. A pod may know a key's password. */
function isFelt({ issue, problem }: Fault, secret: TlsSecret): boolean {
  if (issue === 'wrong-key' || secret.uses.some(({ kind }) => kind !== 'pod')) return true;
  if (problem.code === 'encrypted' || problem.reason === 'bundle-only' || holdsAuthority(secret)) return false;
  return secret.uses.some(getsCertificate);
}

function ofPair(pair: HeldPair, verdict: ChainVerdict | undefined, secret: TlsSecret): Fault[] {
  const defect = defectOf(pair);
  const faults = defect && isFelt(defect, secret) ? [defect] : [];
  if (verdict?.outcome !== 'refused') return faults;
  const { code, message } = verdict.problem;
  const problem = { code, message: pair === secret ? message : `In ${pair.heldIn}: ${message}` };
  return [...faults, { issue: code === 'expired' ? 'expired' : 'refused', problem }];
}

/** One pod that fails may only be starting. The Secret's own pods count together, and so do those of each route. */
function failedHandshakes(pods: PodResult[]): Fault[] {
  return [...groupBy(pods, routeOf)].flatMap(([route, some]): Fault[] => {
    const failed = some.find(({ handshakeFails }) => handshakeFails);
    if (!failed || some.some(servesSecret)) return [];
    if (route && some.some(({ served }) => served)) return [];
    const message = `No pod ${route ? `of ${route} ` : ''}completes a TLS handshake with this certificate. ${failed.cause?.message}`;
    return [{ issue: 'handshake-fails', problem: { code: 'handshake-fails', message } }];
  });
}

/** What a current pod is refused for is the Secret's own fault. */
function ofPod({ name, outcome, cause, refused }: PodResult, secret: TlsSecret): Fault[] {
  const faults: Fault[] = [];
  if (outcome === 'stale') {
    faults.push({ issue: 'stale', problem: { code: 'stale', message: `${name} is stale. ${cause?.message}` } });
  }
  if (refused && (outcome !== 'current' || !secret.verdict)) {
    const { code, message } = refused.problem;
    faults.push({
      issue: 'served-refused',
      problem: { code, message: `Clients refuse what ${name} serves. ${message}` },
    });
  }
  return faults;
}

const FAILING_WARNINGS: Record<string, Fault['issue']> = {
  'host-not-covered': 'host-not-covered',
  'ref-not-permitted': 'not-permitted',
};

export const issueOfWarning = ({ code }: Problem): Fault['issue'] | undefined => FAILING_WARNINGS[code];

export function faultsOf(secret: TlsSecret, told: Told | undefined, now: number): Fault[] {
  const { pods, untrusted } = inForce(secret, told);
  const unread = isUnreadable(secret) ? firstEndOf(secret, told, now) : undefined;
  const ended = unread && endOf(unread) < now ? [`Its certificate expired at ${unread.notAfter}. Renew it.`] : [];
  return [
    ...ended.map((message): Fault => ({ issue: 'expired', problem: { code: 'expired', message } })),
    ...ofPair(secret, secret.verdict && verdictOf(secret, told), secret),
    ...(secret.otherPairs ?? []).flatMap((pair) => ofPair(pair, pair.verdict, secret)),
    ...untrusted.map(({ problem }): Fault => ({ issue: 'untrusted', problem })),
    ...secret.warnings.flatMap((problem) => {
      const issue = issueOfWarning(problem);
      return issue ? { issue, problem } : [];
    }),
    ...failedHandshakes(pods),
    ...pods.flatMap((pod) => ofPod(pod, secret)),
  ];
}
