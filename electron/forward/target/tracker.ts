import type { ForwardSpec } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { Failure, toProblem } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import type { Timing } from '../session/timing';
import { byPreference, choosePod, type Candidate } from './candidate';
import type { Lead } from './lead';
import type { ResolvedPort } from './ports';
import { Rollout } from './rollout';
import { targetLead } from './target-lead';
import { Views } from './views';

export interface Destination {
  pod: Candidate;
  /** In the spec's order. */
  ports: ResolvedPort[];
}

export type Tracking =
  | { phase: 'looking' }
  | { phase: 'found'; destination: Destination }
  | { phase: 'none'; reason: Problem }
  /** The cluster cannot be asked, and nothing usable is known from before. */
  | { phase: 'unknown'; reason: Problem; retryAt?: number };

/** Follows a target's pods, and says where new connections should go. */
export class Tracker {
  tracking: Tracking = { phase: 'looking' };
  /** A running pod that a rollout has made to replace the current one. It need not be Ready yet. */
  successor: Destination | undefined;
  readonly #views: Views;
  /** Every running pod that has the forward's ports. */
  #reachable: Destination[] = [];
  #current: Candidate | undefined;
  readonly #excluded = new Set<string>();
  readonly #rollout = new Rollout();
  #takeUnready = true;
  #closed = false;
  #readyWait: NodeJS.Timeout | undefined;

  constructor(
    cluster: Cluster,
    private readonly spec: ForwardSpec,
    private readonly timing: Timing,
    private readonly onChange: () => void,
  ) {
    this.#views = new Views(cluster, timing.pollMs, () => this.#update());
    // The owner must not be called back before it has this tracker.
    queueMicrotask(() => this.#update());
  }

  /** Asks the cluster again, since a watch can die unnoticed. One that knows it is failing keeps its back-off. */
  refresh(evenIfFailing = false): void {
    this.#views.refresh(evenIfFailing);
  }

  /** Stops using a terminating pod that no longer takes connections. */
  exclude(uid: string): void {
    this.#excluded.add(uid);
    this.#update();
  }

  /** The best Ready pod that is staying and has not been tried, for a connection that the others refused. */
  alternative(tried: ReadonlySet<string>): Destination | undefined {
    return this.#bestStaying((pod) => pod.ready && !tried.has(pod.uid));
  }

  /** Makes a Ready pod the current one: the successor, or one that has accepted what the current one refused. */
  prefer(uid: string): void {
    const preferred = this.#reachable.find(({ pod }) => pod.uid === uid && pod.ready && !pod.terminating);
    if (!preferred || uid === this.#current?.uid) return;
    this.#current = preferred.pod;
    this.#update();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#readyWait);
    this.#views.close();
  }

  #update(): void {
    if (this.#closed) return;
    const search = { spec: this.spec, views: this.#views, current: this.#current };
    let tracking: Tracking;
    this.#reachable = [];
    try {
      const destination = this.#choose(this.#views.round(() => targetLead(search)));
      tracking = destination ? { phase: 'found', destination } : { phase: 'looking' };
    } catch (error) {
      tracking = { phase: 'none', reason: toProblem(error) };
    }
    const { lastError } = this.#views;
    if (lastError && tracking.phase !== 'found') {
      tracking = { phase: 'unknown', reason: lastError.problem, retryAt: lastError.retryAt };
    }
    this.tracking = tracking;
    this.successor = tracking.phase === 'found' ? this.#successorOf(tracking.destination.pod) : undefined;
    this.#holdOutForReady();
    this.onChange();
  }

  /** Undefined while an answer is still to come. Throws the reason why there is nowhere to go. */
  #choose({ backends, otherwise }: Lead): Destination | undefined {
    // A pod that is missing from a partial answer may yet be listed.
    for (const uid of otherwise ? this.#excluded : []) {
      if (!backends.some(({ pod }) => pod.uid === uid && pod.terminating)) this.#excluded.delete(uid);
    }
    if (otherwise) this.#rollout.forgetAllBut(backends.map(({ pod }) => pod));
    let portProblem: Problem | undefined;
    for (const { pod, ports } of backends) {
      if (!pod.running || this.#excluded.has(pod.uid)) continue;
      try {
        this.#reachable.push({ pod, ports: ports() });
      } catch (error) {
        portProblem = toProblem(error);
      }
    }
    const chosen = choosePod(
      this.#reachable.map(({ pod }) => pod),
      this.#current?.uid,
      this.#takeUnready,
    );
    if (chosen) return this.#reachable.find(({ pod }) => pod === chosen);
    if (!otherwise) return undefined;
    throw Failure.from(this.#reachable.length === 0 && portProblem ? portProblem : otherwise);
  }

  #bestStaying(suits: (pod: Candidate) => boolean): Destination | undefined {
    return this.#reachable
      .filter(({ pod }) => !pod.terminating && suits(pod))
      .toSorted((a, b) => byPreference(a.pod, b.pod))[0];
  }

  #successorOf(chosen: Candidate): Destination | undefined {
    // A rollout that is under way at the start may be a paused one, and kubectl's choice stands.
    for (const { pod } of this.#current ? [] : this.#reachable) if (pod.ready) this.#rollout.passOver(pod);
    this.#rollout.passOver(chosen);
    return this.#bestStaying((pod) => this.#rollout.replaces(pod, chosen));
  }

  /** At the start any running pod will do, as for kubectl. A replacement is given time to get Ready. */
  #holdOutForReady(): void {
    if (this.tracking.phase === 'found') {
      this.#current = this.tracking.destination.pod;
      this.#takeUnready = false;
      clearTimeout(this.#readyWait);
      this.#readyWait = undefined;
    } else if (!this.#takeUnready) {
      this.#readyWait ??= setTimeout(() => {
        this.#takeUnready = true;
        this.#update();
      }, this.timing.readyWaitMs);
    }
  }
}
