import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { Backoff } from '../../base/backoff';
import { toProblem } from '../../base/failure';
import type { Timing } from '../timing';
import type { Link } from '../transport/link';
import { LINK_SILENT, Session, type SessionOwner } from './session';

export type PoolStatus =
  { phase: 'dialing' } | { phase: 'up'; transport: Transport } | { phase: 'down'; reason: Problem; retryAt?: number };

export interface PoolOwner {
  dial(signal: AbortSignal): Promise<Link>;
  /** The status may have changed, or a session may have come free. */
  changed(): void;
  /** A link has failed, so what the watches last said may be stale too. */
  troubled(): void;
}

/** Up to this many sessions, a transfer gets one to itself. Past it, transfers share. */
const SOFT_LIMIT = 4;
/** With stalled and retired ones. Each costs the API server a connection. */
const HARD_LIMIT = 16;
/** A session that dies this young, unused, counts as a failed dial. */
const SHORT_LIFE_MS = 2000;
/** A new connection cuts a back-off short, but no more often than this. */
const EAGER_REDIAL_MS = 500;

const leastLoaded = (sessions: Session[]): Session | undefined => sessions.toSorted((a, b) => a.load - b.load)[0];

/** The sessions to one pod. The protocol has no flow control, so a stall or a transfer is escaped by using another. */
export class SessionPool implements SessionOwner {
  readonly #sessions = new Set<Session>();
  readonly #dials = new Set<AbortController>();
  readonly #backoff = new Backoff(200, 15_000);
  #lastDialAt = 0;
  #dialIsOverdue = false;
  #trouble: Problem | undefined;
  #retry: { at: number; timer: NodeJS.Timeout } | undefined;
  #lastUp: Transport | undefined;
  #inUse: NodeJS.Timeout | undefined;
  #review: NodeJS.Immediate | undefined;
  #draining = false;

  constructor(
    private readonly owner: PoolOwner,
    private readonly timing: Timing,
  ) {
    this.#dial();
  }

  get status(): PoolStatus {
    const sessions = [...this.#sessions];
    // After a failure, a session that is only doubted is no reason to say that all is well.
    const up = sessions.find(({ health }) => health === 'good' || (health === 'doubtful' && !this.#trouble));
    const transport = up?.transport ?? (sessions.length === 0 && !this.#trouble ? this.#lastUp : undefined);
    if (transport) return { phase: 'up', transport };
    const reason = this.#trouble ?? (sessions.length > 0 ? LINK_SILENT : undefined);
    return reason ? { phase: 'down', reason, retryAt: this.#retry?.at } : { phase: 'dialing' };
  }

  get drained(): boolean {
    return this.#draining && this.#sessions.size === 0;
  }

  /** The session for a new connection. With none, one is on its way, and the owner hears of it. */
  pick(port: number): Session | undefined {
    if (this.#inUse) this.#inUse.refresh();
    else this.#markInUse();
    const open = [...this.#sessions].filter((session) => session.open);
    const free = open.find((session) => !session.retired && !session.busy && session.suits(port));
    if (free) return free;
    const fit = open.filter(({ retired }) => !retired);
    const noMore = this.#sessions.size >= HARD_LIMIT || this.#trouble !== undefined;
    const shared = fit.length >= SOFT_LIMIT || noMore ? leastLoaded(fit.length > 0 ? fit : open) : undefined;
    const sinceDial = performance.now() - this.#lastDialAt;
    // A dial begun while the network was down can hang long after it is back, so a second may overtake it.
    const due = this.#dials.size > 0 ? this.#dialIsOverdue : !this.#retry || sinceDial > EAGER_REDIAL_MS;
    if (!shared && due && this.#dials.size < 2 && this.#sessions.size < HARD_LIMIT) this.#dial();
    return shared;
  }

  /** Dials now if a retry is pending, as when the credentials have changed. */
  retryNow(): void {
    this.#backoff.reset();
    if (this.#retry) this.#dial();
  }

  /** After a sleep, any link may be dead without knowing it. */
  wake(): void {
    for (const session of this.#sessions) session.probe();
    this.retireAll();
    this.#abortDials();
    this.#backoff.reset();
    if (!this.#draining) this.#dial();
  }

  retireAll(): void {
    for (const session of this.#sessions) session.retired = true;
    this.changed();
  }

  /** Takes no new connections, and closes each session as it empties. */
  drain(): void {
    this.#draining = true;
    this.#abortDials();
    clearTimeout(this.#retry?.timer);
    clearTimeout(this.#inUse);
    this.retireAll();
  }

  close(): void {
    this.drain();
    for (const session of this.#sessions) session.close();
    this.#sessions.clear();
    clearImmediate(this.#review);
  }

  changed(session?: Session): void {
    if (session && !this.#sessions.has(session)) return;
    // Once a turn, and never from inside a session's own work.
    this.#review ??= setImmediate(() => {
      this.#review = undefined;
      this.#reconcile();
      this.owner.changed();
    });
  }

  wentQuiet(quiet: Session): void {
    if (quiet.health === 'silent') return this.owner.troubled();
    // What silenced one link has likely silenced the others.
    for (const session of this.#sessions) session.probe();
  }

  lost(session: Session, cause: Problem): void {
    this.#sessions.delete(session);
    for (const other of this.#sessions) other.probe();
    this.#trouble = cause;
    if (session.proven || performance.now() - session.startedAt > SHORT_LIFE_MS) this.#backoff.reset();
    else this.#retryLater();
    this.owner.troubled();
    this.changed();
  }

  #markInUse(): void {
    this.#inUse = setTimeout(() => {
      if ([...this.#sessions].some(({ load }) => load > 0)) this.#inUse?.refresh();
      else this.#inUse = undefined;
      this.changed();
    }, this.timing.spareMs);
    this.changed();
  }

  #reconcile(): void {
    const sessions = [...this.#sessions];
    const fit = sessions.filter(({ retired, health }) => !retired && health === 'good');
    // Another link answers while this one does not: it is dead, and not just slow.
    for (const session of fit.length > 0 ? sessions.filter(({ health }) => health === 'silent') : []) {
      session.retired = true;
      session.dropUnanswered();
    }
    const free = fit.filter(({ open, busy }) => open && !busy);
    const wanted = this.#inUse ? 2 : 1;
    const surplus = free.slice(this.#inUse ? SOFT_LIMIT : wanted);
    for (const session of sessions) {
      if (session.load > 0 || !(session.retired || surplus.includes(session))) continue;
      this.#sessions.delete(session);
      session.close();
    }
    const wantsMore = free.length === 0 ? fit.filter(({ open }) => open).length < SOFT_LIMIT : fit.length < SOFT_LIMIT;
    // What silenced the sessions may have caught a dial too.
    const overtakes = this.#dialIsOverdue && this.#dials.size === 1 && fit.length === 0 && this.#lastUp !== undefined;
    const due = this.#dials.size === 0 || overtakes;
    const mayDial = !this.#draining && !this.#retry && due && this.#sessions.size < HARD_LIMIT;
    if (mayDial && wantsMore && free.length < wanted) this.#dial();
    else if (free.length >= wanted) this.#trouble = undefined;
  }

  #dial(): void {
    clearTimeout(this.#retry?.timer);
    this.#retry = undefined;
    if (this.#sessions.size >= HARD_LIMIT) return this.changed();
    this.#lastDialAt = performance.now();
    this.#dialIsOverdue = false;
    const attempt = new AbortController();
    this.#dials.add(attempt);
    const overdue = setTimeout(() => this.#dialOverdue(), this.timing.silentMs);
    attempt.signal.addEventListener('abort', () => clearTimeout(overdue));
    const connected = (link: Link): void => {
      if (!this.#dials.delete(attempt)) return link.close();
      this.#abortDials();
      this.#trouble = undefined;
      this.#lastUp = link.transport;
      const session = new Session(link, this, this.timing);
      this.#sessions.add(session);
      session.start();
      this.changed();
    };
    const failed = (error: unknown): void => {
      if (!this.#dials.delete(attempt)) return;
      this.#trouble = toProblem(error);
      if (this.#dials.size === 0) this.#retryLater();
      this.owner.troubled();
      this.changed();
    };
    this.owner
      .dial(attempt.signal)
      .finally(() => clearTimeout(overdue))
      .then(connected, failed);
    this.changed();
  }

  /** Lets a waiting connection start a second dial, and stops vouching for a link that is no longer there. */
  #dialOverdue(): void {
    this.#dialIsOverdue = true;
    if (this.#sessions.size === 0 && this.#lastUp) this.#trouble ??= LINK_SILENT;
    this.changed();
  }

  #retryLater(): void {
    if (this.#draining || this.#retry) return;
    const delay = this.#backoff.next();
    const timer = setTimeout(() => {
      this.#retry = undefined;
      this.changed();
    }, delay);
    this.#retry = { at: Date.now() + delay, timer };
  }

  #abortDials(): void {
    for (const attempt of this.#dials) attempt.abort();
    this.#dials.clear();
  }
}
