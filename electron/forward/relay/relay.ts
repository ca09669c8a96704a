import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { RelayOptions } from '../../../shared/relay';
import { Backoff } from '../../base/backoff';
import type { Unsubscribe } from '../../base/emitter';
import type { Cluster } from '../../cluster/cluster';
import type { Labels } from '../../cluster/objects/selector';
import type { Timing } from '../session/timing';
import { RelayJob } from './job';
import type { Concessions } from './manifest';
import { explainRequest } from './problems';
import { consentNeeded, heldUpBy, onItsWay, type RelayStatus } from './status';
import { Supervisor, type Ending } from './supervisor';
import { Wakeable } from './wakeable';

export interface RelayOwner {
  /** Undefined while the user has not allowed a relay. */
  options(): RelayOptions | undefined;
  changed(): void;
  /** Runs a deletion, which may outlast the relay. */
  cleanUp(work: (signal: AbortSignal) => Promise<void>): void;
}

/** A relay that has lasted this long is remade at once. One that keeps ending meets the back-off. */
const STEADY_MS = 30_000;
/** A cluster that cannot be reached is tried more often than one that has said no. */
const UNREACHABLE_RETRY_MS = 10_000;
const DISMISSAL_MS = 100;

/** A namespace's relay: one Job after another, for as long as it is wanted and allowed. See docs/relay.md. */
export class Relay {
  status: RelayStatus = { phase: 'starting' };
  /** Resolves once it has handed its last Job to `cleanUp`. */
  readonly ended: Promise<void>;
  readonly #backoff = new Backoff(500, 120_000);
  readonly #loop = new Wakeable();
  readonly #subscriptions: Unsubscribe[];
  /** Aborting it gives up the current Job, or the wait for the next. */
  #attempt = new AbortController();
  #options: RelayOptions | undefined;
  #concessions: Concessions = {};
  /** What admission added to a pod that was then selected. Without them, each try would repeat the harm. */
  #addedLabels: Labels = {};
  #supervisor: Supervisor | undefined;
  #closed = false;

  constructor(
    readonly cluster: Cluster,
    readonly namespace: string,
    private readonly timing: Timing,
    private readonly owner: RelayOwner,
  ) {
    this.#subscriptions = [
      cluster.onRenewed(() => this.#retryNow()),
      cluster.onWake(() => {
        this.#supervisor?.wake();
        this.#loop.wake();
      }),
    ];
    // The owner must not be called back before it has this relay.
    this.ended = Promise.resolve().then(() => this.#run());
  }

  optionsChanged(): void {
    if (isDeepStrictEqual(this.#options, this.owner.options())) return;
    this.#addedLabels = {};
    this.#backoff.reset();
    this.#attempt.abort();
    this.#report({ phase: 'starting' });
  }

  close(): void {
    this.#closed = true;
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#attempt.abort();
  }

  #retryNow(): void {
    // The context may name another server now, for which there is no consent.
    this.optionsChanged();
    this.#backoff.reset();
    this.#supervisor?.retryNow();
    this.#loop.wake();
    // The cluster's own retries of a pull or a pod come minutes apart.
    if (this.status.phase === 'waiting' && this.status.reason.code !== 'no-pod') this.#attempt.abort();
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      const { signal } = (this.#attempt = new AbortController());
      this.#options = this.owner.options();
      if (!this.#options) {
        this.#report(consentNeeded(this.cluster.context, this.namespace));
        await this.#loop.pause(UNREACHABLE_RETRY_MS, signal);
        continue;
      }
      const since = Date.now();
      const ending = await this.#runJob(this.#options, signal);
      // The next relay finds out anew, since a LimitRange or a role may have changed by then.
      const concedes = ending.kind === 'concede' && !signal.aborted;
      this.#concessions = concedes ? { ...this.#concessions, ...ending.concessions } : {};
      if (signal.aborted || ending.kind === 'concede') continue;
      if (ending.kind === 'selected') this.#addedLabels = ending.addedLabels;
      else if (ending.kind === 'failed') this.#report(heldUpBy(ending.problem));
      else this.#report(onItsWay(`The relay ${ending.how}. Starting another.`));
      if (ending.kind !== 'failed' && Date.now() - since > STEADY_MS) this.#backoff.reset();
      const cap = this.status.phase === 'reconnecting' ? UNREACHABLE_RETRY_MS : Infinity;
      await this.#loop.pause(Math.min(this.#backoff.next(), cap), signal);
    }
  }

  async #runJob(options: RelayOptions, signal: AbortSignal): Promise<Ending> {
    const job = new RelayJob(this.cluster, this.namespace, options, this.#concessions, signal);
    const report = (status: RelayStatus): void => {
      if (!signal.aborted) this.#report(status);
    };
    const supervisor = (this.#supervisor = new Supervisor(job, this.timing, report));
    try {
      return await supervisor.run(this.#addedLabels);
    } catch (error) {
      return { kind: 'failed', problem: explainRequest(error, this.namespace) };
    } finally {
      this.#supervisor = undefined;
      this.owner.cleanUp(async (limit) => {
        supervisor.dismiss();
        await Promise.all([job.delete(limit), delay(DISMISSAL_MS)]);
        supervisor.close();
      });
    }
  }

  #report(status: RelayStatus): void {
    if (this.#closed || isDeepStrictEqual(status, this.status)) return;
    this.status = status;
    this.owner.changed();
  }
}
