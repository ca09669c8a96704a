import type { RelayOptions } from '../../../shared/relay';
import type { Cluster } from '../../cluster/cluster';
import type { Timing } from '../session/timing';
import { Relay } from './relay';
import { consentNeeded, type RelayStatus } from './status';

/** One forward's share of its namespace's relay. */
export interface RelayLease {
  readonly status: RelayStatus;
  /** Has the relay made, unless it is there. Until then a lease causes no request. */
  hold(): void;
  release(): void;
}

interface Shared {
  relay: Relay;
  /** Each holder's `onChange`. */
  holders: Set<() => void>;
}

const DELETE_LIMIT_MS = 30_000;
/** An exit waits no longer for a cluster that does not answer. Its relays end by themselves. */
const CLOSE_LIMIT_MS = 2500;

/** The relays in use, one for each cluster and namespace. Each lasts from the first hold to the last release. */
export class Relays {
  readonly #shared = new Set<Shared>();
  readonly #leaving = new Set<Promise<void>>();
  readonly #deletions = new Set<AbortController>();

  constructor(
    private readonly timing: Timing,
    private readonly optionsFor: (context: string) => RelayOptions | undefined,
  ) {}

  lease(cluster: Cluster, namespace: string, onChange: () => void): RelayLease {
    const allowed = (): boolean => this.optionsFor(cluster.context) !== undefined;
    let held: Shared | undefined;
    return {
      get status(): RelayStatus {
        if (!allowed()) return consentNeeded(cluster.context, namespace);
        return held?.relay.status ?? { phase: 'starting' };
      },
      hold: () => {
        if (held) return;
        held = this.#relayFor(cluster, namespace);
        this.#shared.add(held);
        held.holders.add(onChange);
        // It may be ready already, and have no more to say.
        queueMicrotask(onChange);
      },
      release: () => {
        if (held?.holders.delete(onChange) && held.holders.size === 0) {
          this.#shared.delete(held);
          held.relay.close();
          this.#track(held.relay.ended);
        }
        held = undefined;
      },
    };
  }

  optionsChanged(): void {
    for (const { relay } of this.#shared) relay.optionsChanged();
  }

  /** Resolves once the relays that were released have been deleted, or that has been given up. */
  async settle(): Promise<void> {
    const limit = setTimeout(() => this.#deletions.forEach((each) => each.abort()), CLOSE_LIMIT_MS);
    while (this.#leaving.size > 0) await Promise.all(this.#leaving);
    clearTimeout(limit);
  }

  /** By the cluster and not its context's name, which may have moved to another server. */
  #relayFor(cluster: Cluster, namespace: string): Shared {
    const known = [...this.#shared].find(({ relay }) => relay.cluster === cluster && relay.namespace === namespace);
    if (known) return known;
    const holders = new Set<() => void>();
    const relay = new Relay(cluster, namespace, this.timing, {
      options: () => this.optionsFor(cluster.context),
      changed: () => holders.forEach((changed) => changed()),
      cleanUp: (work) => this.#track(this.#limited(work)),
    });
    return { relay, holders };
  }

  async #limited(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const deletion = new AbortController();
    const limit = setTimeout(() => deletion.abort(), DELETE_LIMIT_MS);
    this.#deletions.add(deletion);
    await work(deletion.signal);
    this.#deletions.delete(deletion);
    clearTimeout(limit);
  }

  #track(work: Promise<void>): void {
    const tracked = work.finally(() => this.#leaving.delete(tracked));
    this.#leaving.add(tracked);
  }
}
