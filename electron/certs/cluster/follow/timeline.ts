import { isUnreadable } from '../../../../shared/secret-faults';
import type { PodResult, Renewal, TlsSecret } from '../../../../shared/tls-secrets';
import { expectedOf, type Expected } from '../check/judge';
import { changesBetween, holdingsOf, type Holdings } from './changes';
import { byPod, hasPickedUp } from './lagging';

const MOST_RENEWALS = 20;

/** Without the Secret, a Certificate's status tells only the dates. */
const isSame = (a: Expected, b: Expected): boolean =>
  a.fingerprint256 && b.fingerprint256
    ? a.fingerprint256 === b.fingerprint256
    : Date.parse(a.notBefore) === Date.parse(b.notBefore) && Date.parse(a.notAfter) === Date.parse(b.notAfter);

/** The renewals of one Secret, and when each pod picked each up. */
export class Timeline {
  renewals: Renewal[] = [];
  #latest: Expected | undefined;
  #held: Holdings | undefined;
  #sawNone = false;

  /** Says whether the Secret holds new certificates. The first that are seen are no renewal, unless none came before. */
  see(secret: TlsSecret | undefined, now: number): boolean {
    // A Certificate speaks for a Secret that may not be read, but not for one that is gone.
    const isHidden = secret !== undefined && isUnreadable(secret);
    const held = secret && holdingsOf(secret);
    const [before, expected] = [this.#latest, secret && (held || isHidden) ? expectedOf(secret) : undefined];
    this.#sawNone ||= !expected && !isHidden;
    if (!secret || !expected) return false;
    const difference = held && this.#held && changesBetween(this.#held, held);
    [this.#latest, this.#held] = [expected, held];
    const isNewLeaf = before ? !isSame(before, expected) : this.#sawNone;
    if (!isNewLeaf && !difference) return false;
    const of = difference?.of ?? 'leaf';
    // The cluster's time is better after a sleep, but only if it can be that of this change.
    const { changedAt = now } = secret;
    const at = of === 'bundle' || changedAt > now || changedAt < (this.renewals.at(-1)?.at ?? 0) ? now : changedAt;
    const renewal = { fingerprint256: expected.fingerprint256 ?? '', at, of, ...difference, pods: [] };
    this.renewals = [...this.renewals, renewal].slice(-MOST_RENEWALS);
    return true;
  }

  /** Takes in a whole check. A pod that has gone stays listed only if it had picked the renewal up. */
  record(judged: TlsSecret, results: PodResult[]): void {
    const [renewal, expected] = [this.renewals.findLast(({ of }) => of !== 'bundle'), expectedOf(judged)];
    if (!renewal || !expected || !this.#latest || !isSame(expected, this.#latest)) return;
    const done = renewal.pods.filter(({ pickedUpAt }) => pickedUpAt !== undefined);
    const pods = new Map(done.map((pod) => [`${pod.namespace}/${pod.name}`, pod]));
    for (const ofPod of byPod(results)) {
      const [first] = ofPod;
      if (!first || pods.has(`${first.namespace}/${first.name}`)) continue;
      const { namespace, name, checkedAt } = first;
      pods.set(`${namespace}/${name}`, { namespace, name, ...(hasPickedUp(ofPod) && { pickedUpAt: checkedAt }) });
    }
    const served = results.find(({ outcome }) => outcome === 'current')?.served;
    const fingerprint256 = renewal.fingerprint256 || (served?.fingerprint256 ?? '');
    this.renewals = this.renewals.with(this.renewals.indexOf(renewal), {
      ...renewal,
      fingerprint256,
      pods: [...pods.values()],
    });
  }
}
