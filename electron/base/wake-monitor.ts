import { Emitter } from './emitter';

const CLOCK_CHECK_MS = 2000;
const SLEEP_GAP_MS = 10_000;

/** Says when the computer has woken. Timers stand still during sleep while the clock runs on, and that gap tells. */
export class WakeMonitor {
  readonly #woke = new Emitter();
  readonly onWake = this.#woke.on;
  readonly #timer = setInterval(() => this.check(), CLOCK_CHECK_MS).unref();
  #awakeAt = Date.now();

  /** For a host that hears of it from the system, which also tells of a short sleep. */
  wake(): void {
    this.#awakeAt = Date.now();
    this.#woke.emit();
  }

  /** Looks at the clock now, for whoever must not act on what was known before a sleep. */
  check(): void {
    const now = Date.now();
    if (now - this.#awakeAt > SLEEP_GAP_MS) this.wake();
    else this.#awakeAt = now;
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
