import type { PortSpec } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { Emitter } from '../../base/emitter';
import { Failure } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import { TIMING, type Timing } from '../session/timing';
import type { TargetSpec } from '../target/resolution';
import { DIRECT } from './route';
import { Router } from './router';
import { TargetSocket } from './socket';

export interface DialTarget extends Omit<TargetSpec, 'ports' | 'relay'> {
  /** Ports that are to share their sessions. Any other gets its own. */
  ports?: PortSpec['remote'][];
}

export interface DialerOptions {
  timing?: Partial<Timing>;
  /** How long a target's watches and sessions outlive its last connection. */
  idleMs?: number;
  /** How many targets may idle so. Those in use are not limited. */
  maxIdle?: number;
}

interface Dialled {
  key: string;
  target: DialTarget;
  router: Router;
  sockets: Set<TargetSocket>;
  /** Those that have no session yet. */
  connecting: Set<TargetSocket>;
  idle?: NodeJS.Timeout;
}

const CLOSED: Problem = { code: 'cancelled', message: 'The connection was given up.' };

/** Gives streams to the targets of one cluster. It follows each target while that is in use, and creates no relay. */
export class Dialer {
  readonly #changed = new Emitter();
  /** `inUse` has changed. */
  readonly onChange = this.#changed.on;
  readonly #dialled = new Map<string, Dialled>();
  /** Oldest first. */
  readonly #idle = new Set<Dialled>();
  readonly #timing: Timing;

  constructor(
    private readonly cluster: Cluster,
    private readonly options: DialerOptions = {},
  ) {
    this.#timing = { ...TIMING, ...options.timing };
  }

  /** Each target and port that is followed. */
  get inUse(): { target: DialTarget; connections: number }[] {
    return [...this.#dialled.values()].map(({ target, sockets }) => ({ target, connections: sockets.size }));
  }

  /** Resolves once there is a session to a pod. If the pod then refuses or resets, the socket fails with that cause. */
  async dial(target: DialTarget, port: PortSpec['remote']): Promise<TargetSocket> {
    const ports = target.ports?.includes(port) ? target.ports : [port];
    const dialled = this.#follow(target, ports);
    const socket = new TargetSocket(dialled.router, ports.indexOf(port));
    dialled.sockets.add(socket.once('close', () => this.#release(dialled, socket)));
    dialled.connecting.add(socket);
    this.#changed.emit();
    this.#failIfHopeless(dialled);
    await socket.connected.finally(() => dialled.connecting.delete(socket));
    return socket;
  }

  /** Ends the connections to the targets that match, or to all, with `problem`. */
  close(problem = CLOSED, matches: (target: DialTarget) => boolean = () => true): void {
    for (const dialled of this.#dialled.values()) {
      if (!matches(dialled.target)) continue;
      for (const socket of dialled.sockets) socket.destroy(Failure.from(problem));
      this.#stop(dialled);
    }
  }

  #follow(target: DialTarget, ports: PortSpec['remote'][]): Dialled {
    const key = JSON.stringify([target, ports]);
    const dialled: Dialled = this.#dialled.get(key) ?? {
      key,
      target,
      router: new Router(
        this.cluster,
        { ...target, ports: ports.map((remote) => ({ remote })) },
        DIRECT,
        this.#timing,
        () => this.#failIfHopeless(dialled),
      ),
      sockets: new Set(),
      connecting: new Set(),
    };
    this.#dialled.set(key, dialled);
    this.#idle.delete(dialled);
    clearTimeout(dialled.idle);
    return dialled;
  }

  /** A target that has worked is given time to ride out a rollout or a lost link. A new one fails at once. */
  #failIfHopeless({ router, connecting }: Dialled): void {
    if (connecting.size === 0) return;
    const { status } = router;
    if (!('reason' in status)) return;
    if (router.hasWorked && (status.phase !== 'waiting' || status.reason.code === 'no-pod')) return;
    for (const socket of connecting) socket.destroy(Failure.from(status.reason));
  }

  #release(dialled: Dialled, socket: TargetSocket): void {
    const { idleMs = 60_000, maxIdle = 64 } = this.options;
    dialled.sockets.delete(socket);
    this.#changed.emit();
    if (dialled.sockets.size > 0 || this.#dialled.get(dialled.key) !== dialled) return;
    if (!dialled.router.hasWorked) return this.#stop(dialled);
    dialled.idle = setTimeout(() => this.#stop(dialled), idleMs);
    const [oldest] = this.#idle.add(dialled);
    if (oldest && this.#idle.size > maxIdle) this.#stop(oldest);
  }

  #stop(dialled: Dialled): void {
    clearTimeout(dialled.idle);
    this.#idle.delete(dialled);
    this.#dialled.delete(dialled.key);
    dialled.router.close();
    this.#changed.emit();
  }
}
