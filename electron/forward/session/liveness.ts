import type { Timing } from './timing';

export type Health = 'good' | 'doubtful' | 'silent';

export interface LivenessHost {
  sendPing(id: number): void;
  /** Whether a frame worker of the runtime may be blocked by bytes that nobody will read. */
  mayBeBlocked(): boolean;
  /** `health` has changed. `timedOut` says that silence did it, and not a probe or an answer. */
  changed(timedOut: boolean): void;
  /** Whether another session to the same pod answers. */
  othersAnswer(): boolean;
  dead(): void;
}

/** More than this may be queued ahead of a ping. */
const UPLOAD_AHEAD_BYTES = 32 * 1024;
/** Beside a blocked worker, a probe stands in for each ping, and the runtime logs every one. */
const SPARING_PING_RATIO = 12;

/** Health-checks a session after a ping or a new stream. Any byte is an answer, and limits grow with the round trip. */
export class Liveness {
  health: Health = 'good';
  roundTripMs: number;
  readonly #beat: NodeJS.Timeout;
  #beats = 0;
  #deadline: NodeJS.Timeout | undefined;
  #suspended = false;
  #ping = { id: -1, sentAt: 0, uploaded: 0 };
  /** By rising ping id. */
  readonly #awaited: { id: number; answered: () => void }[] = [];
  #uploadMoved = false;
  #uploaded = 0;
  #confirmed = 0;

  constructor(
    private readonly host: LivenessHost,
    private readonly timing: Timing,
    firstGuessMs: number,
  ) {
    this.roundTripMs = firstGuessMs;
    this.#beat = setInterval(() => {
      if (this.#deadline || this.#suspended) return;
      if (!host.mayBeBlocked() || ++this.#beats % SPARING_PING_RATIO === 0) this.ping();
    }, timing.pingEveryMs);
  }

  /** How long a new connection may go unanswered before that means something. */
  get patienceMs(): number {
    return Math.max(this.timing.silentMs, 6 * this.roundTripMs);
  }

  get behindUpload(): boolean {
    return this.#uploaded - this.#confirmed > UPLOAD_AHEAD_BYTES;
  }

  uploaded(bytes: number): void {
    this.#uploaded += bytes;
  }

  /** Bytes that had to wait have left, so the far end still reads. */
  uploadMoved(): void {
    this.#uploadMoved = true;
  }

  /** An upload has failed. Silence is no longer put down to it, since enough of its bytes stop the session for good. */
  uploadFailed(): void {
    this.#confirmed = this.#uploaded;
    this.ping();
  }

  ping(answered?: () => void): void {
    this.#ping = { id: (this.#ping.id + 2) % 2 ** 31, sentAt: performance.now(), uploaded: this.#uploaded };
    if (answered) this.#awaited.push({ id: this.#ping.id, answered });
    this.host.sendPing(this.#ping.id);
    this.expectAnswer();
  }

  pong(id: number): void {
    while (this.#awaited[0] && this.#awaited[0].id <= id) this.#awaited.shift()?.answered();
    if (id !== this.#ping.id) return;
    const sample = performance.now() - this.#ping.sentAt;
    // One late answer, as after a pause, must not make the session slow to judge for long.
    this.roundTripMs = (this.roundTripMs + Math.min(sample, 2 * this.roundTripMs + this.timing.doubtMs)) / 2;
    this.#confirmed = Math.max(this.#confirmed, this.#ping.uploaded);
  }

  /** Doubts the session until it next answers. */
  probe(): void {
    if (this.#suspended || this.health !== 'good') return;
    this.ping();
    this.#become('doubtful', false);
  }

  expectAnswer(): void {
    if (this.#deadline || this.#suspended) return;
    const { timing } = this;
    const doubtMs = Math.max(timing.doubtMs, 3 * this.roundTripMs);
    // One timer after another, so that a sleep or a busy moment here passes one stage and not all.
    this.#wait(doubtMs, () => {
      // A single ping can be lost to a blocked worker.
      this.ping();
      this.#wait(this.patienceMs - doubtMs, () => {
        this.#awaitDeath();
        this.#become('silent', true);
      });
      this.#become('doubtful', true);
    });
  }

  heard(): void {
    if (!this.#deadline) return;
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
    if (this.health !== 'good') this.#become('good', false);
  }

  /** While we do not read, silence says nothing. */
  setSuspended(suspended: boolean): void {
    this.#suspended = suspended;
    if (suspended) this.heard();
  }

  close(): void {
    this.#suspended = true;
    clearInterval(this.#beat);
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
  }

  /** An app may take minutes to read what the buffers on the way hold, and until then it can answer no ping. */
  #awaitDeath(): void {
    const { timing, host } = this;
    const limit = this.behindUpload ? timing.deadBehindUploadMs : Math.max(timing.deadMs, 20 * this.roundTripMs);
    this.#uploadMoved = false;
    this.#wait(limit - this.patienceMs, () => {
      if (this.behindUpload && (this.#uploadMoved || host.othersAnswer())) this.#awaitDeath();
      else host.dead();
    });
  }

  #wait(ms: number, then: () => void): void {
    this.#deadline = setTimeout(then, Math.max(ms, 1));
  }

  #become(health: Health, timedOut: boolean): void {
    this.health = health;
    this.host.changed(timedOut);
  }
}
