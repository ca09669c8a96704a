// Which pods to ask again after a check, and when.
import { groupBy } from '../../../../shared/group-by';
import type { PodResult, SecretCheck, SecretUse, TlsSecret } from '../../../../shared/tls-secrets';
import { PROPAGATION_MS } from '../check/judge';
import { resultsByUse } from '../check/results';

/** How closely the timeline tells when a pod picked a renewal up. */
export const PROPAGATING_MS = 5000;
const MOST_QUICK_CHECKS = PROPAGATION_MS / PROPAGATING_MS + 2;
const FIRST_WAIT_MS = 15_000;
const LONGEST_WAIT_MS = 10 * 60_000;
/** A pod that has not served the Secret after so many tries may never have been meant to. */
const MOST_TRIES = 5;

export const isPropagating = ({ outcome }: PodResult): boolean => outcome === 'propagating';

export const isBehind = ({ outcome }: PodResult): boolean => outcome === 'stale' || outcome === 'propagating';

/** Of one pod's results. Its other ports may serve anything else. */
export const hasPickedUp = (results: PodResult[]): boolean =>
  results.some(({ outcome }) => outcome === 'current') && !results.some(isBehind);

export const byPod = (results: PodResult[]): PodResult[][] => [
  ...groupBy(results, ({ namespace, name }) => `${namespace}/${name}`).values(),
];

const allPickedUp = (results: PodResult[]): boolean => results.length > 0 && byPod(results).every(hasPickedUp);

/** The uses to ask about again, and the earlier results that stand for the rest. */
export function narrow({ chain, uses }: TlsSecret, earlier: PodResult[]): { uses: SecretUse[]; kept: PodResult[] } {
  // A webhook's trust, and a Secret that cannot be read, are judged from all pods together.
  if (chain.length === 0 || uses.some(({ kind }) => kind === 'webhook')) return { uses, kept: [] };
  const resultsOf = resultsByUse(earlier);
  return {
    uses: uses.filter((use) => !allPickedUp(resultsOf(use))),
    // Gateways of several namespaces may have one name.
    kept: [...new Set(uses.map(resultsOf))].filter(allPickedUp).flat(),
  };
}

/** The checks that have ended since the last renewal. */
export interface Tries {
  quick: number;
  slow: number;
}

export interface NextCheck {
  inMs: number;
  pace: keyof Tries;
}

type Told = Pick<SecretCheck, 'status' | 'pods' | 'gone' | 'untrusted'>;

/** Whether a check has left nothing to wait for. A pod that lagged and has gone may have a successor to ask. */
export const isSettled = ({ status, pods, gone = [], untrusted }: Told): boolean =>
  status.phase === 'done' && untrusted.length === 0 && byPod([...pods, ...gone]).every(hasPickedUp);

/** `ageMs` is the time since the Secret changed. It comes from the cluster's clock, so it may be negative. */
export function nextCheck(told: Told, ageMs: number, tries: Tries): NextCheck | undefined {
  if (isSettled(told)) return undefined;
  if (told.pods.some(isPropagating) && tries.quick < MOST_QUICK_CHECKS) {
    return { inMs: PROPAGATING_MS, pace: 'quick' };
  }
  const isWrong = told.pods.some(isBehind) || told.untrusted.length > 0;
  if (!isWrong && tries.slow >= MOST_TRIES) return undefined;
  const wait = Math.min(FIRST_WAIT_MS * 2 ** tries.slow, LONGEST_WAIT_MS);
  // The check that finds a pod still stale when the two minutes are up is the one that notifies.
  const graceLeft = PROPAGATION_MS - ageMs;
  return { inMs: graceLeft > 0 ? Math.min(wait, graceLeft + 1000) : wait, pace: 'slow' };
}
