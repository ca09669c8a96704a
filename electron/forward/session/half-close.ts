/** containerd and CRI-O end a connection this long after the client's half-close, in just the way that the app would. */
export const RUNTIME_GRACE_MS = 1000;
/** An end that arrives sooner than this is the app's own. The second is for a start that only a ping's answer tells. */
const EARLIEST_CUT_MS = { sent: 0.98 * RUNTIME_GRACE_MS, answered: 0.8 * RUNTIME_GRACE_MS };
const LATEST_PING_MS = 0.8 * RUNTIME_GRACE_MS;
/** A reply that was followed by this much silence had finished. The app only never saw the half-close. */
const FINISHED_AFTER_MS = 0.7 * RUNTIME_GRACE_MS;
const PING_AFTER_MS = 0.6 * RUNTIME_GRACE_MS;

export interface HalfCloseHost {
  ping(answered: () => void): void;
  /** When the reply's last bytes arrived. Undefined while the client's last bytes have had none. */
  repliedAt(): number | undefined;
}

/**
 * Tells the runtime's cut from the app's own close. Arrival times cannot, since a slow link or reader delays both.
 * But a ping is answered in line with the data: an end that comes ahead of the answer to a late one came in time.
 */
export class HalfClose {
  /** About when the runtime saw it. */
  #at: number | undefined;
  #pingUnanswered = false;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  /** `behindUpload` says that the half-close has yet to get past earlier bytes. */
  constructor(
    private readonly host: HalfCloseHost,
    private readonly behindUpload: boolean,
  ) {
    if (behindUpload) host.ping(() => this.#start());
    else this.#start();
  }

  /** Whether an end that arrives now may have cut the reply short. */
  get cuts(): boolean {
    if (this.#at === undefined || this.#pingUnanswered) return false;
    const earliest = EARLIEST_CUT_MS[this.behindUpload ? 'answered' : 'sent'];
    return performance.now() - this.#at >= earliest && !this.#quietFor(FINISHED_AFTER_MS);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #quietFor(ms: number): boolean {
    return performance.now() - (this.host.repliedAt() ?? Infinity) >= ms;
  }

  #start(): void {
    if (this.#closed) return;
    const at = (this.#at = performance.now());
    this.#timer = setTimeout(() => {
      // Most clients close once they have their reply, and need no ping. One that leaves too late would prove nothing.
      if (this.#quietFor(PING_AFTER_MS) || performance.now() - at > LATEST_PING_MS) return;
      this.#pingUnanswered = true;
      this.host.ping(() => (this.#pingUnanswered = false));
    }, PING_AFTER_MS);
  }
}
