import type { Channel } from './channel';

/**
 * Finds out whether a worker of the runtime is blocked, and ends the connections that would wait on it for ever.
 * Each worker is sent a stream without headers, which it refuses. One that stays silent while others answer is blocked.
 */
export class RollCall {
  /** Lanes by the id of the stream that they have yet to refuse. */
  readonly #silent = new Map<number, number>();
  readonly #suspects = new Set<number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly channels: ReadonlySet<Channel>,
    private readonly patienceMs: () => number,
    private readonly isReading: () => boolean,
  ) {}

  /** Whether a call is needed, now that `lane` may be blocked. */
  suspect(lane: number): boolean {
    this.#suspects.add(lane);
    return ![...this.#silent.values()].includes(lane) && [...this.channels].some(({ seat }) => seat.lane === lane);
  }

  called(streamId: number, lane: number): void {
    this.#silent.set(streamId, lane);
  }

  refused(streamId: number): void {
    if (!this.#silent.delete(streamId)) return;
    clearInterval(this.#timer);
    if (this.#silent.size > 0) this.#timer = setInterval(() => this.#judge(), this.patienceMs());
  }

  close(): void {
    clearInterval(this.#timer);
    this.#silent.clear();
  }

  #judge(): void {
    const blocked = [...this.#silent.values()].filter((lane) => this.#suspects.has(lane));
    for (const channel of this.isReading() ? this.channels : []) {
      // A blocked worker stops only what we send, so a download on it runs to its end.
      if (channel.waiting && blocked.includes(channel.seat.lane)) channel.reset({ kind: 'blocked' });
    }
  }
}
