import type { Channel } from './channel';

/** A connection that was receiving this shortly before a pause is taken to have more coming. */
const MID_TRANSFER_MS = 1000;
/** A slow reader's session runs for a moment each time that the reader has caught up. */
const BETWEEN_PAUSES_MS = 2000;

/**
 * Pauses a session while any of its readers is behind. A reader that makes progress, or is alone, may take as long as
 * it likes. One that takes nothing for `limitMs` while it keeps other connections from their answers is cut.
 */
export class Stalls {
  /** Each reader that is behind, with the timer that runs from its last progress. */
  readonly #stalled = new Map<Channel, NodeJS.Timeout>();
  #changedAt = -Infinity;
  #closed = false;

  constructor(
    private readonly channels: ReadonlySet<Channel>,
    private readonly limitMs: number,
    private readonly onChange: (paused: boolean) => void,
  ) {}

  get paused(): boolean {
    return this.#stalled.size > 0;
  }

  /** Whether it is paused, or has only just resumed. */
  get recentlyPaused(): boolean {
    return this.paused || performance.now() - this.#changedAt < BETWEEN_PAUSES_MS;
  }

  /** Saying again that a reader is behind means that it has made progress. */
  set(channel: Channel, stalled: boolean): void {
    if (this.#closed) return;
    const wasPaused = this.paused;
    clearInterval(this.#stalled.get(channel));
    if (stalled)
      this.#stalled.set(
        channel,
        setInterval(() => this.#judge(channel), this.limitMs),
      );
    else this.#stalled.delete(channel);
    if (this.paused === wasPaused) return;
    this.#changedAt = performance.now();
    this.onChange(this.paused);
  }

  close(): void {
    this.#closed = true;
    for (const timer of this.#stalled.values()) clearInterval(timer);
  }

  #judge(stalled: Channel): void {
    const isHeldUp = ({ waiting, lastHeardAt }: Channel): boolean =>
      waiting || lastHeardAt > this.#changedAt - MID_TRANSFER_MS;
    const othersWait = [...this.channels].some((each) => !this.#stalled.has(each) && isHeldUp(each));
    if (othersWait) stalled.reset({ kind: 'stalled' });
  }
}
