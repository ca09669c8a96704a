import { isDeepStrictEqual } from 'node:util';
import type { Renewal, TlsSecret } from '../../../../shared/tls-secrets';
import type { Unsubscribe } from '../../../base/emitter';
import { toProblem } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import { secretNotFound, type CheckRunner, type Source } from './check-runner';
import { SecretInventory } from '../inventory/inventory';
import { isSettled, nextCheck, type Tries } from './lagging';
import { Timeline } from './timeline';

/** A rollout changes many pods, each several times. */
const GATHER_MS = 2000;

/** Watches one Secret, and checks its pods at the start, after each renewal, and for as long as one lags. */
export class Follower implements Source {
  readonly inventory: SecretInventory;
  /** Absent until the cluster has answered, or has failed to. */
  secret: TlsSecret | undefined;
  readonly #timeline = new Timeline();
  readonly #unsubscribe: Unsubscribe;
  /** The Secret's, when all its pods were last asked. */
  #revision: string | undefined;
  #tries: Tries = { quick: 0, slow: 0 };
  /** All that could change a check's outcome, apart from the certificate. */
  #circumstances: unknown;
  #changedSinceCheck = false;
  #next: { timer: NodeJS.Timeout; at: number } | undefined;

  /** `known` is the Secret as the user saw it, so that a renewal in the next moment is not missed. */
  constructor(
    readonly cluster: Cluster,
    private readonly runner: CheckRunner,
    known: TlsSecret | undefined,
    private readonly onChange: () => void,
  ) {
    const { namespace, name } = runner.ref;
    this.secret = known;
    runner.remember(known);
    if (known) this.#timeline.see(known, Date.now());
    this.#unsubscribe = runner.onEnd((judged) => this.#checked(judged));
    this.inventory = new SecretInventory(cluster, { namespace, name, onChange: () => this.#update() });
  }

  get renewals(): Renewal[] {
    return this.#timeline.renewals;
  }

  close(): void {
    this.#unsubscribe();
    this.#unschedule();
    this.runner.cancel();
    this.inventory.close();
  }

  #update(): void {
    const { status, secrets } = this.inventory;
    const found = secrets.get(this.runner.ref.id);
    const secret = this.#toShow(found);
    if (!isDeepStrictEqual(secret, this.secret)) this.secret = secret;
    if (status.phase === 'live') this.#react(found);
    else this.#circumstances = undefined;
    this.onChange();
  }

  /** One that cannot be watched must not look as if all were well. */
  #toShow(found: TlsSecret | undefined): TlsSecret | undefined {
    const { status } = this.inventory;
    const { ref } = this.runner;
    const empty = { ...ref, chain: [], uses: [], warnings: [] };
    if (status.phase === 'live') return found ?? { ...empty, problem: toProblem(secretNotFound(ref)) };
    if (status.phase !== 'failed') return this.secret;
    const known = found ?? empty;
    const message = `A renewal would not be seen now. ${status.problem.message}`;
    return { ...known, warnings: [{ code: 'not-watched', message }, ...known.warnings] };
  }

  #react(secret: TlsSecret | undefined): void {
    this.runner.remember(secret);
    this.runner.keepUp(this);
    const renewed = this.#timeline.see(secret, Date.now());
    const pods = secret?.uses.map(({ kind, name }) => kind === 'pod' && this.inventory.pod(secret.namespace, name));
    const circumstances = [secret?.uses, pods];
    const changed = !isDeepStrictEqual(circumstances, this.#circumstances);
    this.#circumstances = circumstances;
    if (!secret) return;
    if (renewed || secret.revision !== this.#revision) {
      this.#revision = secret.revision;
      this.#tries = { quick: 0, slow: 0 };
      this.#check('all');
    } else if (changed && this.runner.busy) this.#changedSinceCheck = true;
    // Once all pods have a renewal, those that start later read it too.
    else if (changed && !isSettled(this.runner.state)) this.#schedule(GATHER_MS);
  }

  #check(which: 'all' | 'lagging'): void {
    this.#unschedule();
    this.#changedSinceCheck = false;
    this.runner.start(this, which);
  }

  #checked(judged: TlsSecret | undefined): void {
    const { state } = this.runner;
    if (judged) this.#timeline.record(judged, state.pods);
    this.#unschedule();
    const next = nextCheck(state, Date.now() - (judged?.changedAt ?? 0), this.#tries);
    if (next) {
      this.#tries[next.pace]++;
      this.#schedule(next.inMs);
    }
    if (this.#changedSinceCheck && !isSettled(state)) this.#schedule(GATHER_MS);
    this.onChange();
  }

  /** Never puts off one that is due sooner. */
  #schedule(inMs: number): void {
    const at = performance.now() + inMs;
    if (this.#next && this.#next.at <= at) return;
    this.#unschedule();
    const timer = setTimeout(() => {
      this.#next = undefined;
      // The user's own check schedules the next when it ends.
      if (!this.runner.busy) this.#check('lagging');
    }, inMs);
    this.#next = { timer, at };
  }

  #unschedule(): void {
    clearTimeout(this.#next?.timer);
    this.#next = undefined;
  }
}
