import type { Channel } from './channel';

/** A connection that was receiving this shortly before a pause is taken to have more coming. */
const MID_TRANSFER_MS = 1000;

/**
 * Pauses a session while any of its readers is behind. A reader that is alone may take as long as it likes.
 * One that keeps other connections from their answers is cut after `limitMs`.
 */
export class Stalls {
  readonly #stalled = new Set<Channel>();
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly channels: ReadonlySet<Channel>,
    private readonly limitMs: number,
    private readonly onChange: (paused: boolean) => void,
  ) {}

  get paused(): boolean {
    return this.#stalled.size > 0;
  }

  set(channel: Channel, stalled: boolean): void {
    const wasPaused = this.paused;
    if (stalled) this.#stalled.add(channel);
    else this.#stalled.delete(channel);
    if (this.paused === wasPaused || this.#closed) return;
    clearInterval(this.#timer);
    const changedAt = performance.now();
    if (this.paused) this.#timer = setInterval(() => this.#judge(changedAt), this.limitMs);
    this.onChange(this.paused);
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#timer);
  }

  #judge(pausedAt: number): void {
    const isHeldUp = (channel: Channel): boolean => channel.waiting || channel.lastHeardAt > pausedAt - MID_TRANSFER_MS;
    const othersWait = [...this.channels].some((each) => !this.#stalled.has(each) && isHeldUp(each));
    if (othersWait) for (const channel of this.#stalled) channel.reset({ kind: 'stalled' });
  }
}
