import { lifetimeOf, type Validity } from './cert-lifetime';
import { defectOf, FAULTS, faultsOf, firstEndOf, podsOf, type Fault } from './secret-faults';
import { routeOf, servesSecret, type PodResult, type SecretCheck, type TlsSecret } from './tls-secrets';

/** Nothing fails yet. Most urgent first. */
const CONCERNS = [
  'renewal-failed',
  'near',
  'not-watched',
  'not-ready',
  'other',
  'propagating',
  'will-go-stale',
  'warning',
] as const;

const ISSUES = [...FAULTS, ...CONCERNS];

export type SecretIssue = (typeof ISSUES)[number];

/** A Secret, with all that decides its place in a list. */
export interface RankedSecret {
  id: string;
  secret: TlsSecret;
  check: SecretCheck | undefined;
  validity: Validity | undefined;
  issue: SecretIssue | undefined;
  faults: Fault[];
}

const endOf = ({ notAfter }: Validity): number => Date.parse(notAfter);

/** A pod's other ports may serve anything else, and one that was compared with nothing has told nothing. */
function isNotServed(pods: PodResult[]): boolean {
  const placeOf = (pod: PodResult): string => [pod.namespace, pod.name, routeOf(pod)].join('/');
  const serving = new Set(pods.filter(servesSecret).map(placeOf));
  return pods.some(
    (pod) => pod.outcome === 'other' && pod.cause?.code !== 'not-compared' && !serving.has(placeOf(pod)),
  );
}

export function rankSecret(secret: TlsSecret, check: SecretCheck | undefined, now: number): RankedSecret {
  const { id, managed, warnings } = secret;
  const validity = firstEndOf(secret, check, now);
  const faults = faultsOf(secret, check, now);
  const pods = podsOf(secret, check);
  const warnsOf = (wanted: string): boolean => warnings.some(({ code }) => code === wanted);
  const level = validity && lifetimeOf(validity, now).level;
  const holds: Record<(typeof CONCERNS)[number], boolean> = {
    'renewal-failed': managed?.lastFailure !== undefined,
    near: level === 'near',
    'not-watched': warnsOf('not-watched'),
    'not-ready': managed?.ready === false,
    other: isNotServed(pods),
    propagating: pods.some(({ outcome }) => outcome === 'propagating'),
    'will-go-stale': warnsOf('sub-path') || warnsOf('env'),
    warning: warnings.length > 0,
  };
  const found = new Set([
    level === 'expired' && 'expired',
    defectOf(secret)?.issue,
    ...faults.map(({ issue }) => issue),
    ...CONCERNS.filter((concern) => holds[concern]),
  ]);
  return { id, secret, check, validity, faults, issue: ISSUES.find((issue) => found.has(issue)) };
}

const rankOf = (issue: SecretIssue | undefined): number => (issue ? ISSUES.indexOf(issue) : ISSUES.length);

/** Something is broken now, or will be without help. */
export const isGrave = (issue: SecretIssue): boolean => rankOf(issue) <= rankOf('renewal-failed');

/** A renewal that is under way, or a warning of what one would do, is not worth a badge. */
export const needsAttention = (issue: SecretIssue): boolean => rankOf(issue) < rankOf('propagating');

/** Among equals, the first to end comes first. */
export function mostUrgentFirst(secrets: RankedSecret[]): RankedSecret[] {
  return secrets
    .map((each) => ({ each, rank: rankOf(each.issue), end: each.validity ? endOf(each.validity) : Number.MAX_VALUE }))
    .toSorted((a, b) => a.rank - b.rank || a.end - b.end || (a.each.id < b.each.id ? -1 : 1))
    .map(({ each }) => each);
}
