import type { ForwardSpec, ForwardStatus, Transport } from '../../shared/forward';
import type { Problem } from '../../shared/problem';
import type { Unsubscribe } from '../base/emitter';
import type { Cluster } from '../cluster/cluster';
import type { Connection, Route } from './local/connection';
import { RelayedChannel } from './relay/relayed-channel';
import type { RelayLease } from './relay/relays';
import type { ReadyRelay } from './relay/status';
import { RELAY_PORT } from './relay/wire';
import { SessionPool, type PoolStatus, type Waiter } from './session/pool';
import type { Session } from './session/session';
import type { Candidate } from './target/candidate';
import { Tracker, type Destination } from './target/tracker';
import type { Timing } from './session/timing';
import { clusterDialer } from './transport/dialers';

/** Failures come in bursts, and one look at the cluster serves a burst. */
const REFRESH_GAP_MS = 1000;
/** A wrong port is refused by every replica, and must not cost a session to each. */
const MAX_PODS_TRIED = 3;

/** A connection that pods have refused, and that is retried on another. */
interface Failover {
  tried: Set<string>;
  refusal: Problem;
}

/** The pod that sessions go to: the target's own, or the relay. */
type Entry = ReadyRelay['pod'];

/** A waiter, with the uid of the entry whose pool is to carry it. */
type PoolWaiter = Waiter & { uid: string };

/** Takes a forward's connections to the right pod: it follows the target, and keeps a pool for each pod in use. */
export class Router {
  readonly #tracker: Tracker;
  readonly #waiting = new Set<Connection>();
  readonly #failovers = new Map<Connection, Failover>();
  /** By the entry's uid. */
  readonly #pools = new Map<string, SessionPool>();
  readonly #subscriptions: Unsubscribe[];
  #everUp = false;
  #refreshedAt = -Infinity;

  constructor(
    private readonly cluster: Cluster,
    private readonly spec: ForwardSpec,
    private readonly timing: Timing,
    private readonly onChange: () => void,
    private readonly relay?: RelayLease,
  ) {
    this.#tracker = new Tracker(cluster, spec, timing, () => this.#changed());
    this.#subscriptions = [
      cluster.onRenewed(() => this.#pools.forEach((pool) => pool.retryNow())),
      cluster.onWake(() => this.#pools.forEach((pool) => pool.wake())),
    ];
  }

  get destination(): Destination | undefined {
    const { tracking } = this.#tracker;
    return tracking.phase === 'found' ? tracking.destination : undefined;
  }

  get transport(): Transport | undefined {
    const link = this.#linkTo(this.destination);
    return link?.phase === 'up' ? link.transport : undefined;
  }

  get status(): ForwardStatus {
    const { tracking } = this.#tracker;
    if (tracking.phase === 'none') return { phase: 'waiting', reason: tracking.reason };
    if (tracking.phase === 'unknown') return { ...tracking, phase: 'reconnecting' };
    const relay = this.relay?.status;
    if (relay && relay.phase !== 'ready') return relay;
    const link = this.#linkTo(this.destination);
    if (link?.phase === 'up') return { phase: 'active' };
    if (link?.phase === 'down') return { ...link, phase: 'reconnecting' };
    if (!this.#everUp) return { phase: 'starting' };
    const pod = this.#entryFor(this.destination)?.name;
    return { phase: 'reconnecting', reason: { code: 'moving', message: pod ? `Moving to ${pod}.` : 'Finding a pod.' } };
  }

  /** Attaches the connection now, or as soon as there is a pod and a link. */
  route(connection: Connection): void {
    // Any that already wait must go first.
    const waiter = this.#waiting.size === 0 && this.#waiterFor(connection);
    if (waiter && this.#pools.get(waiter.uid)?.carryAtOnce(waiter)) return;
    this.#waiting.add(connection);
    this.#dispatch();
    if (this.#waiting.has(connection)) this.cluster.signInOnDemand();
  }

  forget(connection: Connection): void {
    this.#waiting.delete(connection);
    this.#failovers.delete(connection);
  }

  /** A pod that answers what the current one refused takes its place. */
  answered(connection: Connection, { uid }: Candidate): void {
    const failover = this.#failovers.get(connection);
    this.#failovers.delete(connection);
    if (failover && this.destination && failover.tried.has(this.destination.pod.uid)) this.#tracker.prefer(uid);
  }

  /** Learns from a failed connection, and says whether its bytes provably reached no app and have somewhere to go. */
  mayRetry(connection: Connection, problem: Problem, { pod: { uid }, session }: Route): boolean {
    if (problem.code === 'relay-gone') return true;
    // A port that refuses a datagram may have taken those before it.
    if (this.#protocolOf(connection) === 'udp') return false;
    const gone = problem.code === 'pod-gone';
    // An unknown error text may be another runtime's for a sandbox that is gone.
    if (gone || problem.code === 'runtime-error') {
      this.#pools.get(uid)?.distrust(session, gone ? 'spent' : 'retired');
      this.#refresh();
    }
    if (!gone && problem.code !== 'refused') return false;
    const current = this.destination?.pod;
    if (current?.uid === uid && current.terminating) {
      this.#tracker.exclude(uid);
      return true;
    }
    const tried = (this.#failovers.get(connection)?.tried ?? new Set<string>()).add(uid);
    this.#failovers.set(connection, { tried, refusal: problem });
    if (!current || this.#destinationOf(connection)) return true;
    this.#failovers.delete(connection);
    // The pod may have a new sandbox, which a new session reaches.
    return gone;
  }

  /** Call it when the relay's status has changed. */
  relayChanged(): void {
    this.#changed();
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#tracker.close();
    for (const pool of this.#pools.values()) pool.close();
  }

  #linkTo(destination: Destination | undefined): PoolStatus | undefined {
    const entry = this.#entryFor(destination);
    return entry && this.#pools.get(entry.uid)?.status;
  }

  #entryFor(destination: Destination | undefined): Entry | undefined {
    const relay = this.relay?.status;
    if (!destination || !relay) return destination?.pod;
    return relay.phase === 'ready' ? relay.pod : undefined;
  }

  #protocolOf({ portIndex }: Connection): 'tcp' | 'udp' {
    return this.spec.ports[portIndex]?.protocol ?? 'tcp';
  }

  #routeOver(session: Session, connection: Connection, pod: Candidate, port: number): Route {
    const relay = this.relay?.status;
    if (relay?.phase !== 'ready') return { session, pod, port, open: (handler) => session.connect(port, handler) };
    const to = { protocol: this.#protocolOf(connection), host: pod.address ?? '', port };
    return { session, pod, port, open: (handler) => new RelayedChannel(session, relay.token, to, handler) };
  }

  /** The current pod, or another Ready one for a connection that it has refused. */
  #destinationOf(connection: Connection): Destination | undefined {
    const { destination } = this;
    const tried = this.#failovers.get(connection)?.tried;
    if (!destination || !tried?.has(destination.pod.uid)) return destination;
    const other = tried.size < MAX_PODS_TRIED ? this.#tracker.alternative(tried) : undefined;
    return this.#linkTo(other)?.phase === 'down' ? undefined : other;
  }

  #ensurePool({ uid, namespace, name }: Entry): void {
    if (this.#pools.has(uid)) return;
    const dial = clusterDialer(this.cluster);
    const pool = new SessionPool(
      {
        dial: (signal) => dial({ namespace, name }, signal),
        changed: () => this.#changed(),
        linkFailed: () => {
          // A successor may be out of reach for long, beside a forward that works.
          if (uid !== this.#tracker.successor?.pod.uid) this.#refresh();
        },
      },
      this.timing,
    );
    this.#pools.set(uid, pool);
  }

  #refresh(): void {
    if (performance.now() - this.#refreshedAt < REFRESH_GAP_MS) return;
    this.#refreshedAt = performance.now();
    this.cluster.dropIdleConnections();
    this.#tracker.refresh();
  }

  /**
   * The kubelet hears of a pod's deletion when we do, and an app that stops listening resets what it has not accepted.
   * So a rollout is followed one step earlier, at the new pod's readiness, which is what lets the old one be deleted.
   */
  #moveToSuccessor(): void {
    const { successor } = this.#tracker;
    if (successor?.pod.ready && this.#linkTo(successor)?.phase === 'up') this.#tracker.prefer(successor.pod.uid);
  }

  #changed(): void {
    this.#moveToSuccessor();
    this.#dispatch();
    this.#everUp ||= this.transport !== undefined;
    this.onChange();
  }

  #dispatch(): void {
    const current = this.#entryFor(this.destination);
    const next = this.#entryFor(this.#tracker.successor);
    if (current) this.#ensurePool(current);
    if (next) this.#ensurePool(next);
    const waiters = current ? this.#waiters() : [];
    for (const [uid, pool] of this.#pools) {
      const isWanted = uid === current?.uid || uid === next?.uid;
      pool.reconcile(
        isWanted,
        waiters.filter((waiter) => waiter.uid === uid),
      );
      if (isWanted || !pool.empty) continue;
      pool.close();
      this.#pools.delete(uid);
    }
  }

  /** Says where each waiting connection is to go, and ends those that have run out of pods. */
  #waiters(): PoolWaiter[] {
    return [...this.#waiting].flatMap((connection) => {
      const waiter = this.#waiterFor(connection);
      if (waiter) return waiter;
      const refusal = this.#failovers.get(connection)?.refusal;
      this.forget(connection);
      if (refusal && connection.waiting) connection.fail(refusal);
      return [];
    });
  }

  #waiterFor(connection: Connection): PoolWaiter | undefined {
    const destination = this.#destinationOf(connection);
    const port = destination?.ports[connection.portIndex]?.onPod;
    const entry = this.#entryFor(destination);
    if (!destination || !entry || port === undefined || !connection.waiting) return undefined;
    this.#ensurePool(entry);
    const attach: Waiter['attach'] = (session) => {
      this.#waiting.delete(connection);
      connection.attach(this.#routeOver(session, connection, destination.pod, port));
    };
    return { uid: entry.uid, port: this.relay ? RELAY_PORT : port, attach };
  }
}
