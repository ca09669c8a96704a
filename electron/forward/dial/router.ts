import type { ForwardStatus, Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import type { Unsubscribe } from '../../base/emitter';
import type { Cluster } from '../../cluster/cluster';
import { SessionPool, type PoolStatus, type Waiter } from '../session/pool';
import type { Timing } from '../session/timing';
import { idOf, isReady } from '../target/backend';
import type { TargetSpec } from '../target/resolution';
import { isFixed, REFRESHING, type Destination } from '../target/routing';
import { Tracker } from '../target/tracker';
import { clusterDialer } from '../transport/dialers';
import { Departures } from './departures';
import type { PodRef, Route } from './route';
import { Stream, type Attachment, type StreamHandler, type StreamOwner } from './stream';

/** After an outage, a read that began this shortly before a session answered has seen what was missed. */
const RECENT_READ_MS = 1000;
const ROLE_PING_RATIO = 5;
/** A wrong port is refused by every replica, and must not cost a session to each. */
const MAX_PODS_TRIED = 3;

const NO_ANSWER: Problem = {
  code: 'timeout',
  message: 'The cluster has not answered. Check your connection to it.',
};
const ALL_SESSIONS_HELD: Problem = {
  code: 'sessions-held',
  message: 'Every session is held up by a client that does not read. Close those clients.',
};

/** A stream that backends have refused, and that is retried on another. */
interface Failover {
  tried: Set<string>;
  refusal: Problem;
}

/** A waiter, with the uid of the pod whose pool is to carry it. */
type PoolWaiter = Waiter & { uid: string };

/** The pods that a stream cannot outlive. */
const podsOf = ({ backend, sessionPod }: Attachment): PodRef[] =>
  backend.kind === 'pod' ? [backend, sessionPod] : [sessionPod];

/** Dials one target. It follows the target, and keeps a pool of sessions for each pod in use. */
export class Router implements StreamOwner {
  /** Whether it has ever been active. */
  hasWorked = false;
  readonly #tracker: Tracker;
  readonly #departures: Departures;
  readonly #streams = new Set<Stream>();
  readonly #waiting = new Set<Stream>();
  readonly #failovers = new Map<Stream, Failover>();
  /** By the uid of the pod that the sessions go to. */
  readonly #pools = new Map<string, SessionPool>();
  readonly #subscriptions: Unsubscribe[];
  #flowsGoTo: string | undefined;
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly spec: TargetSpec,
    private readonly route: Route,
    private readonly timing: Timing,
    private readonly onChange: () => void,
  ) {
    this.#tracker = new Tracker(cluster, spec, timing, () => this.changed());
    this.#departures = new Departures(cluster, timing);
    this.#subscriptions = [
      cluster.onRenewed(() => this.#pools.forEach((pool) => pool.retryNow())),
      cluster.onWake(() => this.#pools.forEach((pool) => pool.wake())),
    ];
  }

  /** Where the target leads, as far as is known. */
  get destination(): Destination | undefined {
    return this.#tracker.routing.destination;
  }

  get warning(): string | undefined {
    return this.#tracker.warning;
  }

  get transport(): Transport | undefined {
    const link = this.#linkTo(this.destination);
    return link?.phase === 'up' ? link.transport : undefined;
  }

  get status(): ForwardStatus {
    const { destination, status: ofTarget } = this.#tracker.routing;
    const link = this.#linkTo(destination);
    if (link?.phase === 'down') return { ...link, phase: 'reconnecting' };
    const isFirstLook = !this.hasWorked && ofTarget?.reason.code === REFRESHING;
    const status = this.route.status(isFirstLook ? undefined : ofTarget);
    if (status) return status;
    if (link?.phase === 'up' && !isFirstLook) return { phase: 'active' };
    if (!this.hasWorked) return { phase: 'starting' };
    const pod = this.#sessionPodFor(destination)?.name;
    return { phase: 'reconnecting', reason: { code: 'moving', message: pod ? `Moving to ${pod}.` : 'Finding a pod.' } };
  }

  /** Opens a stream to one of the spec's ports. The `firstBytes` that are written in this turn leave with its opening. */
  dial(portIndex: number, handler: StreamHandler, firstBytes = 0): Stream {
    this.cluster.checkForSleep();
    const stream = new Stream(portIndex, handler, this, this.timing.connectionWaitMs);
    this.#streams.add(stream);
    this.#poolFor(this.destination)?.noteArrival(firstBytes > 0 ? `${portIndex} ${firstBytes}` : undefined);
    stream.connect();
    return stream;
  }

  /** Call it when the route's status has changed. */
  changed(): void {
    if (this.#closed) return;
    this.#moveToSuccessor();
    this.#dispatch();
    this.#endStrayFlows();
    this.hasWorked ||= this.status.phase === 'active';
    this.onChange();
  }

  /** The streams that are still open fail. */
  close(): void {
    this.#closed = true;
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    for (const stream of this.#streams) stream.fail();
    this.#tracker.close();
    for (const pool of this.#pools.values()) pool.close();
    this.route.close();
  }

  wait(stream: Stream): void {
    // Any that already wait must go first.
    const waiter = this.#waiting.size === 0 && this.#waiterFor(stream);
    if (waiter && this.#pools.get(waiter.uid)?.carryAtOnce(waiter)) return;
    this.#waiting.add(stream);
    this.#dispatch();
    if (!this.#waiting.has(stream)) return;
    stream.awaitedPod ||= this.hasWorked && !this.destination;
    this.cluster.signInOnDemand();
    // A read that has been failing need not sit out its back-off.
    if (this.#tracker.routing.status?.phase === 'reconnecting') this.#tracker.refresh();
  }

  waitReason(): Problem {
    const { status } = this;
    if ('reason' in status) return status.reason;
    return status.phase === 'active' ? ALL_SESSIONS_HELD : NO_ANSWER;
  }

  isCurrent({ portIndex }: Stream, { backend, port, session }: Attachment): boolean {
    this.cluster.checkForSleep();
    const { destination, allowed } = this.#tracker.routing;
    if (!destination || !allowed || session.health !== 'good' || !this.#poolFor(destination)?.untroubled) return false;
    return idOf(destination.backend) === idOf(backend) && destination.ports[portIndex]?.onPod === port;
  }

  /** A backend that answers what the current one refused takes its place. */
  answered(stream: Stream, { backend }: Attachment): void {
    const failover = this.#failovers.get(stream);
    this.#failovers.delete(stream);
    if (this.destination && failover?.tried.has(idOf(this.destination.backend))) this.#tracker.prefer(idOf(backend));
  }

  /** Learns from a failed stream, and says whether its bytes provably reached no app and have somewhere to go. */
  mayRetry(stream: Stream, problem: Problem, { backend, protocol, session, sessionPod }: Attachment): boolean {
    if (problem.code === 'relay-gone') return true;
    // A port that refuses a datagram may have taken those before it.
    if (protocol === 'udp' || this.spec.listed) return false;
    const gone = problem.code === 'pod-gone';
    // An unknown error text may be another runtime's for a sandbox that is gone.
    if (gone || problem.code === 'runtime-error') {
      this.#pools.get(sessionPod.uid)?.distrust(session, gone ? 'spent' : 'retired');
      this.#refresh();
    }
    if (!gone && problem.code !== 'refused') return false;
    const [id, current] = [idOf(backend), this.destination?.backend];
    if (current?.terminating && idOf(current) === id) {
      this.#tracker.exclude(id);
      return true;
    }
    // It waits with the new connections, and may then go to the same pod again.
    if (!current) return true;
    const tried = (this.#failovers.get(stream)?.tried ?? new Set<string>()).add(id);
    this.#failovers.set(stream, { tried, refusal: problem });
    if (this.#destinationOf(stream)) return true;
    this.#failovers.delete(stream);
    // The pod may have a new sandbox, which a new session reaches.
    return gone || stream.awaitedPod;
  }

  detached(stream: Stream, attachment: Attachment): void {
    for (const pod of podsOf(attachment)) this.#departures.delete(stream, pod);
  }

  closed(stream: Stream): void {
    for (const each of [this.#streams, this.#waiting, this.#failovers]) each.delete(stream);
  }

  #sessionPodFor(destination: Destination | undefined): PodRef | undefined {
    return destination && this.route.sessionPod(destination.backend);
  }

  #poolFor(destination: Destination | undefined): SessionPool | undefined {
    return this.#pools.get(this.#sessionPodFor(destination)?.uid ?? '');
  }

  #linkTo(destination: Destination | undefined): PoolStatus | undefined {
    return this.#poolFor(destination)?.status;
  }

  /** The current backend, or another Ready one for a stream that it has refused. */
  #destinationOf(stream: Stream): Destination | undefined {
    const { destination } = this;
    const tried = this.#failovers.get(stream)?.tried;
    if (!destination || !tried?.has(idOf(destination.backend))) return destination;
    const other = tried.size < MAX_PODS_TRIED ? this.#tracker.alternative(tried) : undefined;
    return this.#linkTo(other)?.phase === 'down' ? undefined : other;
  }

  #ensurePool({ uid, namespace, name }: PodRef): void {
    if (this.#pools.has(uid)) return;
    const dial = clusterDialer(this.cluster);
    // A successor may be out of reach for long, beside a forward that works.
    const isCurrent = (): boolean => pool === this.#poolFor(this.destination);
    const pool: SessionPool = new SessionPool(
      {
        dial: (signal) => dial({ namespace, name }, signal),
        changed: () => this.changed(),
        linkFailed: () => {
          if (!isFixed(this.spec)) pool.dropUnanswered();
          if (isCurrent()) this.#refresh();
        },
        // A session comes back sooner than a watch, and what cut the one has likely kept events from the other.
        linkRecovered: (since) => {
          if (isCurrent()) this.#tracker.readSince(Math.max(since, performance.now() - RECENT_READ_MS));
        },
      },
      // An outage that falls between two pings goes unnoticed, and may hold back the news of a failover.
      this.#tracker.byRole ? { ...this.timing, pingEveryMs: this.timing.pingEveryMs / ROLE_PING_RATIO } : this.timing,
    );
    this.#pools.set(uid, pool);
  }

  #refresh(): void {
    this.cluster.dropIdleConnections();
    this.#tracker.refresh();
  }

  /**
   * The kubelet hears of a pod's deletion when we do, and an app that stops listening resets what it has not accepted.
   * So a rollout is followed one step earlier, at the new pod's readiness, which is what lets the old one be deleted.
   */
  #moveToSuccessor(): void {
    const { successor } = this.#tracker;
    if (successor && isReady(successor.backend) && this.#linkTo(successor)?.phase === 'up')
      this.#tracker.prefer(idOf(successor.backend));
  }

  /** Nothing tells a UDP flow that its pod has gone. Its sender's next datagram starts one to the current pod. */
  #endStrayFlows(): void {
    const current = this.destination && idOf(this.destination.backend);
    if (current === undefined || current === this.#flowsGoTo) return;
    this.#flowsGoTo = current;
    for (const stream of this.#streams) {
      if (stream.attachment?.protocol === 'udp' && idOf(stream.attachment.backend) !== current) stream.fail();
    }
  }

  #dispatch(): void {
    const { destination, allowed } = this.#tracker.routing;
    const current = this.#sessionPodFor(destination);
    const next = this.#sessionPodFor(this.#tracker.successor);
    if (current) this.#ensurePool(current);
    if (next) this.#ensurePool(next);
    this.#departures.setCurrent([current?.uid, destination && idOf(destination.backend)]);
    const waiters = current && allowed ? this.#waiters() : [];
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

  /** Says where each waiting stream is to go, and ends those that have run out of pods. */
  #waiters(): PoolWaiter[] {
    return [...this.#waiting].flatMap((stream) => {
      const waiter = this.#waiterFor(stream);
      if (!waiter) stream.fail(this.#failovers.get(stream)?.refusal);
      return waiter ?? [];
    });
  }

  #waiterFor(stream: Stream): PoolWaiter | undefined {
    const destination = this.#tracker.routing.allowed ? this.#destinationOf(stream) : undefined;
    const port = destination?.ports[stream.portIndex]?.onPod;
    const sessionPod = this.#sessionPodFor(destination);
    if (!destination || !sessionPod || port === undefined) return undefined;
    this.#ensurePool(sessionPod);
    const protocol = this.spec.ports[stream.portIndex]?.protocol ?? 'tcp';
    const attach: Waiter['attach'] = (session) => {
      if (!stream.waiting) return;
      const attachment: Attachment = { backend: destination.backend, port, protocol, session, sessionPod };
      this.#waiting.delete(stream);
      for (const pod of podsOf(attachment)) this.#departures.add(stream, pod);
      stream.attach(attachment, (handler) => this.route.open(session, attachment, handler));
    };
    return { uid: sessionPod.uid, port: this.route.sessionPort(port), background: this.spec.listed, attach };
  }
}
