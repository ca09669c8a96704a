import type { ForwardSpec, ForwardStatus, Transport } from '../../shared/forward';
import type { Problem } from '../../shared/problem';
import type { Unsubscribe } from '../base/emitter';
import type { Cluster } from '../cluster/cluster';
import type { Connection } from './local/connection';
import { SessionPool } from './session/pool';
import type { Candidate } from './target/candidate';
import { Tracker, type Destination } from './target/tracker';
import type { Timing } from './timing';
import { clusterDialer } from './transport/dialers';

/** Failures come in bursts, and one look at the cluster serves a burst. */
const REFRESH_GAP_MS = 1000;

/** Takes a forward's connections to the right pod: it follows the target, and keeps sessions to the current pod. */
export class Router {
  readonly #tracker: Tracker;
  readonly #waiting = new Set<Connection>();
  readonly #draining = new Set<SessionPool>();
  readonly #unsubscribe: Unsubscribe;
  #current: { uid: string; pool: SessionPool } | undefined;
  #everUp = false;
  #refreshedAt = -Infinity;

  constructor(
    private readonly cluster: Cluster,
    private readonly spec: ForwardSpec,
    private readonly timing: Timing,
    private readonly onChange: () => void,
  ) {
    this.#tracker = new Tracker(cluster, spec, timing, () => this.#follow());
    this.#unsubscribe = cluster.onRenewed(() => this.#current?.pool.retryNow());
  }

  get destination(): Destination | undefined {
    const { tracking } = this.#tracker;
    return tracking.phase === 'found' ? tracking.destination : undefined;
  }

  get transport(): Transport | undefined {
    const status = this.#current?.pool.status;
    return status?.phase === 'up' ? status.transport : undefined;
  }

  get status(): ForwardStatus {
    const { tracking } = this.#tracker;
    if (tracking.phase === 'none') return { phase: 'waiting', reason: tracking.reason };
    if (tracking.phase === 'unknown') return { ...tracking, phase: 'reconnecting' };
    const link = this.#current?.pool.status;
    if (link?.phase === 'up') return { phase: 'active' };
    if (link?.phase === 'down') return { ...link, phase: 'reconnecting' };
    if (!this.#everUp) return { phase: 'starting' };
    const pod = this.destination?.pod.name;
    return { phase: 'reconnecting', reason: { code: 'moving', message: pod ? `Moving to ${pod}.` : 'Finding a pod.' } };
  }

  /** Attaches the connection now, or as soon as there is a pod and a link. */
  route(connection: Connection): void {
    this.#waiting.add(connection);
    this.#dispatch();
  }

  forget(connection: Connection): void {
    this.#waiting.delete(connection);
  }

  /** Learns from a failed connection, and says whether its bytes provably never reached `pod`, which is on its way out. */
  mayRetry({ code }: Problem, { uid }: Candidate): boolean {
    if (code !== 'pod-gone' && code !== 'refused') return false;
    const current = this.destination?.pod;
    if (current?.uid !== uid) return true;
    if (current.terminating) this.#tracker.shun(uid);
    else if (code === 'pod-gone') {
      // A session is tied to the pod's sandbox, and the pod may have a new one.
      this.#current?.pool.retireAll();
      this.#refresh();
    }
    return current.terminating || code === 'pod-gone';
  }

  wake(): void {
    this.cluster.dropIdleConnections();
    this.#tracker.refresh(true);
    for (const pool of [this.#current?.pool, ...this.#draining]) pool?.wake();
  }

  close(): void {
    this.#unsubscribe();
    this.#tracker.close();
    for (const pool of [this.#current?.pool, ...this.#draining]) pool?.close();
  }

  #follow(): void {
    const pod = this.destination?.pod;
    if (pod?.uid !== this.#current?.uid) {
      if (this.#current) this.#draining.add(this.#current.pool);
      this.#current?.pool.drain();
      this.#current = pod && { uid: pod.uid, pool: this.#openPool(pod.name) };
    }
    this.#changed();
  }

  #openPool(name: string): SessionPool {
    const dial = clusterDialer(this.cluster);
    const { namespace } = this.spec;
    return new SessionPool(
      {
        dial: (signal) => dial({ namespace, name }, signal),
        changed: () => this.#changed(),
        troubled: () => this.#refresh(),
      },
      this.timing,
    );
  }

  #refresh(): void {
    if (performance.now() - this.#refreshedAt < REFRESH_GAP_MS) return;
    this.#refreshedAt = performance.now();
    this.cluster.dropIdleConnections();
    this.#tracker.refresh();
  }

  #changed(): void {
    for (const pool of this.#draining) if (pool.drained) this.#draining.delete(pool);
    this.#everUp ||= this.transport !== undefined;
    this.#dispatch();
    this.onChange();
  }

  #dispatch(): void {
    const { destination } = this;
    if (!destination) return;
    for (const connection of this.#waiting) {
      const port = destination.ports[connection.portIndex]?.onPod;
      if (port !== undefined && connection.waiting) {
        const session = this.#current?.pool.pick(port);
        if (!session) return;
        connection.attach(session, port, destination.pod);
      }
      this.#waiting.delete(connection);
    }
  }
}
