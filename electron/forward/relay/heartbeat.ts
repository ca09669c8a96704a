import type { Problem } from '../../../shared/problem';
import { Backoff } from '../../base/backoff';
import type { Cluster } from '../../cluster/cluster';
import type { Channel } from '../session/channel';
import { SessionPool } from '../session/pool';
import type { Session } from '../session/session';
import type { Timing } from '../session/timing';
import { clusterDialer } from '../transport/dialers';
import type { PodAddress } from '../transport/link';
import { frame, FrameType, preamble, RELAY_PORT } from './wire';

const BEAT_MS = 15_000;

export interface HeartbeatOwner {
  changed(): void;
  /** The relay may have gone, whatever the watch last said. */
  doubted(): void;
}

/** Keeps a relay's program from exiting. It has a session of its own, which no slow reader can pause. */
export class Heartbeat {
  /** Whether the program has ever answered. */
  answered = false;
  readonly #pool: SessionPool;
  readonly #backoff = new Backoff(50, 2000);
  readonly #beat = setInterval(() => this.#channel?.write(frame(FrameType.data)), BEAT_MS);
  #channel: Channel | undefined;
  #retry: NodeJS.Timeout | undefined;
  /** By the wall clock, which runs on during sleep as the program's does. */
  #lostAt: number | undefined = Date.now();

  constructor(
    cluster: Cluster,
    pod: PodAddress,
    private readonly token: Buffer,
    timing: Timing,
    private readonly owner: HeartbeatOwner,
  ) {
    const dial = clusterDialer(cluster);
    this.#pool = new SessionPool(
      { dial: (signal) => dial(pod, signal), changed: () => this.#reconcile(), linkFailed: () => owner.doubted() },
      timing,
    );
    this.#pool.changed();
  }

  get silentMs(): number {
    return this.#lostAt === undefined ? 0 : Date.now() - this.#lostAt;
  }

  /** Why there is no session to the pod. */
  get linkProblem(): Problem | undefined {
    const { status } = this.#pool;
    return status.phase === 'down' ? status.reason : undefined;
  }

  retryNow(): void {
    this.#pool.retryNow();
  }

  wake(): void {
    this.#pool.wake();
    this.#channel?.reset({ kind: 'unanswered' });
  }

  /** Tells the program to exit, which ends the Job even for a user who may not delete it. */
  dismiss(exitCode: number): void {
    clearInterval(this.#beat);
    this.#channel?.write(frame(FrameType.end, Buffer.of(exitCode)));
  }

  close(): void {
    clearInterval(this.#beat);
    clearTimeout(this.#retry);
    this.#pool.close();
  }

  #reconcile(): void {
    const waiter = { port: RELAY_PORT, background: true, attach: (session: Session) => this.#open(session) };
    this.#pool.reconcile(true, this.#channel || this.#retry ? [] : [waiter]);
    this.owner.changed();
  }

  #open(session: Session): void {
    this.#channel = session.connect(RELAY_PORT, {
      data: () => {
        this.answered = true;
        this.#lostAt = undefined;
        this.#backoff.reset();
        this.owner.changed();
      },
      drain: () => {},
      ended: () => {
        this.#channel = undefined;
        this.#lostAt ??= Date.now();
        // Until it first answers, the program has only not begun to listen.
        if (this.answered) {
          this.#pool.distrust(session, 'retired');
          this.owner.doubted();
        }
        this.#retry = setTimeout(() => {
          this.#retry = undefined;
          this.#reconcile();
        }, this.#backoff.next());
      },
    });
    this.#channel.write(preamble(this.token, 'control'));
  }
}
