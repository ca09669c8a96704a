import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import type { Timing } from './timing';
import type { Link } from '../transport/link';
import { Arrivals, AT_ONCE_MS, BURST_SIZE } from './arrivals';
import { chooseCarrier, planPool, type Arrival, type SessionState, type Standing } from './pool-plan';
import { Redialer } from './redialer';
import { LINK_SILENT, Session, type SessionOwner } from './session';

export type PoolStatus =
  { phase: 'dialing' } | { phase: 'up'; transport: Transport } | { phase: 'down'; reason: Problem; retryAt?: number };

export interface PoolOwner {
  dial(signal: AbortSignal): Promise<Link>;
  /** Something has happened, and `reconcile` is due. */
  changed(): void;
  /** A link has failed, so what the watches last said may be stale too. */
  linkFailed(): void;
  /** A session answers again, after trouble that was first noticed at `since`. No connection has been attached yet. */
  linkRecovered?(since: number): void;
}

/** A connection that waits for a session. */
export interface Waiter {
  port: number;
  /** It is no sign of more connections to come, and so earns no spare session, nor one of its own. */
  background?: boolean;
  attach(session: Session): void;
}

/** A session that dies this young, unused, counts as a failed dial. */
const SHORT_LIFE_MS = 2000;

/** The sessions to one pod. It gathers their states, and carries out what `planPool` makes of them. */
export class SessionPool implements SessionOwner {
  readonly #sessions = new Set<Session>();
  readonly #redialer: Redialer;
  readonly #arrivals = new Arrivals();
  #burst: { since: number; end: NodeJS.Timeout } | undefined;
  #latest: Session | undefined;
  #troubledAt: number | undefined;
  #lastError: Problem | undefined;
  #lastUp: Transport | undefined;
  #inUse: NodeJS.Timeout | undefined;
  #hasWaiters = false;
  #review: NodeJS.Immediate | undefined;

  constructor(
    private readonly owner: PoolOwner,
    private readonly timing: Timing,
  ) {
    this.#redialer = new Redialer(
      {
        dial: (signal) => owner.dial(signal),
        connected: (link) => this.#add(link),
        failed: (problem) => this.#fail(problem, !this.answering),
        changed: () => {
          // While a dial hangs, a lost link must not be reported as up.
          const hangs = this.#redialer.state === 'overdue' && this.#sessions.size === 0;
          if (hangs && this.#lastUp) this.#lastError ??= LINK_SILENT;
          this.changed();
        },
      },
      timing,
    );
  }

  get status(): PoolStatus {
    const sessions = [...this.#sessions].filter(({ standing }) => standing !== 'spent');
    // After a failure, a session that is only doubted is no reason to say that all is well.
    const up = sessions.find(({ health }) => health === 'good' || (health === 'doubtful' && !this.#lastError));
    const transport = up?.transport ?? (sessions.length === 0 && !this.#lastError ? this.#lastUp : undefined);
    if (transport) return { phase: 'up', transport };
    const reason = this.#lastError ?? (sessions.length > 0 ? LINK_SILENT : undefined);
    return reason ? { phase: 'down', reason, retryAt: this.#redialer.retryAt } : { phase: 'dialing' };
  }

  /** Whether it has no session, and none on its way. */
  get empty(): boolean {
    return this.#sessions.size === 0 && this.#redialer.state === 'ready';
  }

  get answering(): boolean {
    return [...this.#sessions].some(({ health, paused }) => health === 'good' && !paused);
  }

  /** False from the first sign of an outage until the owner has heard of its end. */
  get untroubled(): boolean {
    return this.#troubledAt === undefined;
  }

  /** Call it once for each new connection, whether or not it must wait. */
  noteArrival(opening: string | undefined): void {
    this.#arrivals.note(opening);
    if (this.#arrivals.latest !== 'burst') return;
    const ended = (): void => {
      this.#burst = undefined;
      this.owner.changed();
    };
    this.#burst ??= { since: performance.now(), end: setTimeout(ended, AT_ONCE_MS) };
    // Traffic that never lets up still gets its spares.
    if (performance.now() - this.#burst.since < this.timing.promptDialMs) this.#burst.end.refresh();
  }

  /** Returns whether it attached the waiter. That is all that a burst needs of the pool for most of its connections. */
  carryAtOnce(waiter: Waiter): boolean {
    if (!this.#inUse || !this.#carry(waiter, this.#arrivalOf([waiter]))) return false;
    this.#markInUse();
    // It may have taken the spare.
    if (this.#latest?.occupants === 1) this.changed();
    return true;
  }

  /** Attaches each waiter that a session can carry, and then opens and closes sessions. */
  reconcile(isWanted: boolean, waiters: readonly Waiter[]): void {
    if (waiters.some(({ background }) => !background)) this.#markInUse();
    const arrival = this.#arrivalOf(waiters);
    const stuck: Waiter[] = [];
    for (const waiter of waiters) {
      if (!stuck.some(({ port }) => port === waiter.port) && !this.#carry(waiter, arrival)) stuck.push(waiter);
    }
    this.#hasWaiters = stuck.length > 0;
    const { abandon, close, dial } = planPool({
      sessions: this.#statesFor(stuck[0]),
      demand: !isWanted ? 'none' : this.#inUse ? 'in-use' : 'idle',
      waiting: this.#hasWaiters ? arrival : undefined,
      dial: this.#redialer.state,
      midBurst: this.#burst !== undefined,
    });
    for (const { session } of abandon) {
      session.demote('retired');
      session.dropUnanswered();
    }
    for (const { session } of close) {
      this.#sessions.delete(session);
      session.close();
    }
    if (dial === 'start') this.#redialer.start();
    else if (dial === 'cancel') this.#redialer.cancel();
    if (this.#redialer.state === 'ready' && this.#lastError && this.status.phase === 'up') this.#lastError = undefined;
  }

  /** Ends the connections that wait on a silent session, which would otherwise reach the pod whenever it recovers. */
  dropUnanswered(): void {
    for (const session of this.#sessions) if (session.health === 'silent') session.dropUnanswered();
  }

  /** Ends a back-off, as when the credentials have changed. */
  retryNow(): void {
    this.#redialer.resetBackoff();
    this.changed();
  }

  /** After a sleep, any link may be dead without knowing it. */
  wake(): void {
    for (const session of this.#sessions) {
      session.probe();
      session.demote('retired');
    }
    this.#redialer.cancel();
    this.retryNow();
  }

  /** Sessions are tied to the pod's sandbox, so what one has shown of it holds for all that were open beside it. */
  distrust(witness: Session, standing: Standing): void {
    if (!witness.demote(standing)) return;
    for (const session of this.#sessions) session.demote(standing);
    this.changed();
  }

  close(): void {
    this.#redialer.cancel();
    for (const session of this.#sessions) session.close();
    this.#sessions.clear();
    clearTimeout(this.#inUse);
    clearTimeout(this.#burst?.end);
    clearImmediate(this.#review);
  }

  changed(session?: Session): void {
    if (session && !this.#sessions.has(session)) return;
    // Once a turn, and never from inside a session's own work.
    this.#review ??= setImmediate(() => {
      this.#review = undefined;
      const since = this.#troubledAt;
      if (since !== undefined && this.answering) {
        this.owner.linkRecovered?.(since);
        this.#troubledAt = undefined;
      }
      this.owner.changed();
    });
  }

  freed(): void {
    if (this.#hasWaiters) this.changed();
  }

  wentQuiet(quiet: Session): void {
    if (quiet.health === 'silent') return this.owner.linkFailed();
    this.#troubledAt ??= performance.now();
    // Whatever made one link time out has likely hit the others.
    for (const session of this.#sessions) session.probe();
  }

  lost(session: Session, cause: Problem): void {
    this.#sessions.delete(session);
    for (const other of this.#sessions) other.probe();
    if (session.proven || performance.now() - session.startedAt > SHORT_LIFE_MS) this.#redialer.resetBackoff();
    else this.#redialer.backOff();
    this.#fail(cause, true);
  }

  #arrivalOf(waiters: readonly Waiter[]): Arrival {
    return waiters.length >= BURST_SIZE || waiters[0]?.background ? 'burst' : this.#arrivals.latest;
  }

  #carry(waiter: Waiter, arrival: Arrival): boolean {
    if (!this.untroubled) return false;
    const carrier = chooseCarrier(this.#statesFor(waiter), this.#redialer.state, arrival);
    if (carrier) waiter.attach((this.#latest = carrier.session));
    return carrier !== undefined;
  }

  #statesFor(waiter: Waiter | undefined): (SessionState & { session: Session })[] {
    const expiredIfUsedBy = performance.now() - this.timing.spareMs;
    return [...this.#sessions].map((session) => {
      const { health, standing, load, occupants, held, usedAt } = session;
      const [latest, expired] = [session === this.#latest, usedAt <= expiredIfUsedBy];
      const otherPorts = waiter !== undefined && !waiter.background && session.servesOtherThan(waiter.port);
      const capacity = session.capacityFor(waiter?.port);
      return { session, health, standing, load, occupants, otherPorts, held, latest, expired, capacity };
    });
  }

  #add(link: Link): void {
    this.#lastError = undefined;
    this.#lastUp = link.transport;
    const session = new Session(link, this, this.timing);
    this.#sessions.add(session);
    session.start();
    this.changed();
  }

  /** A spare that cannot be dialled, as after a lapsed login, casts no doubt on sessions that work. */
  #fail(cause: Problem, castsDoubt: boolean): void {
    this.#lastError = cause;
    this.changed();
    if (!castsDoubt) return;
    // A node that stays down is no news, where the API server itself says so.
    const isNews = this.untroubled || !cause.httpStatus || cause.httpStatus === 404;
    this.#troubledAt ??= performance.now();
    if (isNews) this.owner.linkFailed();
  }

  #markInUse(): void {
    if (this.#inUse) return void this.#inUse.refresh();
    this.#inUse = setTimeout(() => {
      if ([...this.#sessions].some(({ load }) => load > 0)) this.#inUse?.refresh();
      else this.#inUse = undefined;
      this.changed();
    }, this.timing.spareMs);
  }
}
