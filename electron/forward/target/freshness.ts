import type { Problem } from '../../../shared/problem';
import { Failure, toProblem } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import type { View } from '../../cluster/watch/view';

/** How far what is known of a target can be trusted. */
export type Freshness =
  | { state: 'current' }
  /** It may have missed a change, and is being read again. */
  | { state: 'refreshing' }
  /** That read fails. Where it is `denied`, the login or the kubeconfig is at fault, and only the user can mend it. */
  | { state: 'failing' | 'denied'; problem: Problem; retryAt?: number };

const SIGNING_IN: Problem = { code: 'unauthorized', message: 'Sign in needed.' };

export function freshnessOf(
  views: Pick<View, 'current' | 'lastError'>[],
  { profile, signInStatus }: Pick<Cluster, 'profile' | 'signInStatus'>,
): Freshness {
  const behind = views.filter(({ current }) => !current);
  if (behind.length === 0) return { state: 'current' };
  const error = behind.find(({ lastError }) => lastError)?.lastError;
  // A read does not fail while it waits for a sign-in in the browser.
  if (signInStatus) return { state: 'denied', problem: SIGNING_IN, ...error };
  if (profile instanceof Failure) return { state: 'denied', problem: toProblem(profile), ...error };
  if (!error) return { state: 'refreshing' };
  const { code, httpStatus } = error.problem;
  return {
    state: code === 'unauthorized' || httpStatus === 401 || httpStatus === 403 ? 'denied' : 'failing',
    ...error,
  };
}
