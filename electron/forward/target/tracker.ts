import { toProblem } from '../../base/failure';
import type { Unsubscribe } from '../../base/emitter';
import type { Cluster } from '../../cluster/cluster';
import type { Timing } from '../session/timing';
import { byPreference, idOf, isReady, type Backend } from './backend';
import { freshnessOf } from './freshness';
import { noBackends, type Resolution, type TargetSpec } from './resolution';
import { resolveTarget } from './resolve-target';
import { Rollout } from './rollout';
import { planRouting, type Destination, type Routing } from './routing';
import { Views } from './views';

/** Follows a target's pods. It gathers the facts for `planRouting`, and remembers where connections went. */
export class Tracker {
  routing: Routing = { allowed: false, eligible: [] };
  /** A running pod that a rollout has made to replace the current one. It need not be Ready yet. */
  successor: Destination | undefined;
  /** Whether the target picks its pods by their role, as a primary. */
  byRole = false;
  /** The last move that the user must know of. */
  #moved: string | undefined;
  readonly #views: Views;
  readonly #unsubscribe: Unsubscribe;
  #previous: Backend | undefined;
  #interrupted = false;
  readonly #excluded = new Set<string>();
  readonly #rollout = new Rollout();
  #takeUnready = true;
  #closed = false;
  #readyWait: NodeJS.Timeout | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly spec: TargetSpec,
    private readonly timing: Timing,
    private readonly onChange: () => void,
  ) {
    this.#views = new Views(cluster, timing.pollMs, () => this.#update());
    this.#unsubscribe = cluster.onSignInChange(() => this.#update());
    // The owner must not be called back before it has this tracker.
    queueMicrotask(() => this.#update());
  }

  get warning(): string | undefined {
    const pod = this.routing.destination?.backend;
    // Another container may serve the port, so the pod is still dialled.
    const crashing =
      pod?.kind === 'pod' &&
      pod.crashing &&
      `${pod.name} is ${pod.status}. The ports of its stopped container do not answer.`;
    return [this.#moved, crashing].filter(Boolean).join(' ') || undefined;
  }

  /** Asks the cluster again, since a watch can die unnoticed. */
  refresh(): void {
    for (const view of this.#views.used) view.refresh();
  }

  /** Allows no connection until the target has been read at `time` or later, on the clock of `performance.now()`. */
  readSince(time: number): void {
    for (const view of this.#views.used) view.readSince(time);
    this.#update();
  }

  /** Stops using a terminating pod that no longer takes connections. */
  exclude(id: string): void {
    this.#excluded.add(id);
    this.#update();
  }

  /** The best Ready backend that is staying and has not been tried, for a connection that the others refused. */
  alternative(tried: ReadonlySet<string>): Destination | undefined {
    return this.#bestStaying((backend) => isReady(backend) && !tried.has(idOf(backend)));
  }

  /** Makes a Ready backend the current one: the successor, or one that has accepted what the current one refused. */
  prefer(id: string): void {
    const preferred = this.#bestStaying((backend) => idOf(backend) === id && isReady(backend));
    if (!preferred || (this.#previous && id === idOf(this.#previous))) return;
    this.#previous = preferred.backend;
    this.#update();
  }

  close(): void {
    this.#closed = true;
    this.#unsubscribe();
    clearTimeout(this.#readyWait);
    this.#views.close();
  }

  #update(): void {
    if (this.#closed) return;
    const resolution = this.#resolve();
    // A pod that is missing from a partial answer may yet be listed.
    if (resolution.ifNone) this.#forgetAllBut(resolution.candidates.map(({ backend }) => backend));
    const { used } = this.#views;
    // A view that has never had an answer has led to no candidate. Where there is none, the first such view says why.
    const unread = resolution.candidates.length === 0 ? used.find(({ synced }) => !synced) : undefined;
    const views = used.filter((view) => view.synced || (view === unread && view.lastError));
    this.routing = planRouting({
      spec: this.spec,
      resolution,
      freshness: freshnessOf(views, this.cluster),
      previous: this.#previous,
      interrupted: this.#interrupted,
      takeUnready: this.#takeUnready,
      excluded: this.#excluded,
    });
    const { destination, warning } = this.routing;
    this.#moved = warning ?? this.#moved;
    this.byRole = resolution.byRole ?? this.byRole;
    this.successor = destination && this.#successorOf(destination.backend);
    this.#remember(destination);
    this.onChange();
  }

  #resolve(): Resolution {
    try {
      return this.#views.round(() => resolveTarget({ spec: this.spec, views: this.#views, current: this.#previous }));
    } catch (error) {
      return noBackends(toProblem(error));
    }
  }

  #forgetAllBut(backends: Backend[]): void {
    for (const id of this.#excluded) {
      if (!backends.some((backend) => idOf(backend) === id && backend.terminating)) this.#excluded.delete(id);
    }
    this.#rollout.forgetAllBut(backends);
  }

  #bestStaying(suits: (backend: Backend) => boolean): Destination | undefined {
    return this.routing.eligible
      .filter(({ backend }) => !backend.terminating && suits(backend))
      .toSorted((a, b) => byPreference(a.backend, b.backend))[0];
  }

  #successorOf(chosen: Backend): Destination | undefined {
    // A rollout that is under way at the start may be a paused one, and kubectl's choice stands.
    for (const { backend } of this.#previous ? [] : this.routing.eligible)
      if (isReady(backend)) this.#rollout.passOver(backend);
    this.#rollout.passOver(chosen);
    return this.#bestStaying((backend) => this.#rollout.replaces(backend, chosen));
  }

  /** At the start any running pod will do, as for kubectl. A replacement is given time to get Ready. */
  #remember(destination: Destination | undefined): void {
    this.#interrupted = !destination;
    if (destination) {
      this.#previous = destination.backend;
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
