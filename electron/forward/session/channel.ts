import type { Problem } from '../../../shared/problem';
import { dataHeader, ResetStatus, rstStream } from '../spdy/frames';
import type { StreamPair } from './frame-workers';
import { HalfClose, RUNTIME_GRACE_MS } from './half-close';

export type ChannelEnd =
  | { kind: 'closed' }
  /** The runtime's own text, from the error stream. Empty when it reset the streams without any. */
  | { kind: 'error'; text: string }
  /** containerd 1.6 tells of the app's reset by resetting the error stream, with no words. */
  | { kind: 'reset' }
  /** The runtime ended it a second after the client's half-close, when the reply had not begun or not finished. */
  | { kind: 'cut'; midReply: boolean }
  | { kind: 'lost'; cause: Problem }
  | { kind: 'unanswered' }
  /** The runtime's worker for it is stuck on another connection's bytes. */
  | { kind: 'blocked' }
  /** Its reader took nothing for too long, and held up the session's other connections. */
  | { kind: 'stalled' }
  /** It failed at a relay, or beyond it. */
  | { kind: 'relayed'; problem: Problem };

export interface ChannelHandler {
  /** `bytes` is valid only during the call. */
  data(bytes: Buffer): void;
  /** Writing may go on. */
  drain(): void;
  ended(end: ChannelEnd): void;
}

/** What a connection needs of its channel, which may go on through a relay. */
export type ChannelWriter = Pick<Channel, 'write' | 'end' | 'reset' | 'resetWhenQuiet' | 'setStalled' | 'shared'>;

/** What a channel needs of its session. */
export interface ChannelHost {
  readonly roundTripMs: number;
  /** Whether bytes that were sent earlier may still be on their way. */
  readonly behindUpload: boolean;
  /** Whether a slow reader keeps it from being read. */
  readonly recentlyPaused: boolean;
  send(frame: Buffer): void;
  ping(answered: () => void): void;
  /** Returns whether there is room for more. If not, the channel's handler hears `drain` later. */
  upload(channel: Channel, header: Buffer, payload: Buffer): boolean;
  setStalled(channel: Channel, stalled: boolean): void;
  hasOthers(channel: Channel): boolean;
  /** Says whether it needs the session to itself. */
  setOccupant(channel: Channel, occupies: boolean): void;
  movesBulk(channel: Channel): void;
  /** `unread` says that bytes of ours may lie at the runtime with nobody to read them. */
  remove(channel: Channel, unread: boolean): void;
}

const MAX_FRAME_BYTES = 32 * 1024;
const MAX_ERROR_BYTES = 8 * 1024;
/** The error stream ends right behind the data stream. This only covers a peer that leaves it open. */
const ERROR_STREAM_WAIT_MS = 1000;
/** A channel that moves this much within the window is a bulk transfer. */
const BULK_BYTES = 128 * 1024;
export const BULK_WINDOW_MS = 2000;

/** One local connection's pair of streams: data both ways, and the runtime's error stream. See docs/protocol.md. */
export class Channel {
  readonly openedAt = performance.now();
  /** Whether the runtime has accepted the streams. That says nothing yet about the pod's port. */
  answered = false;
  /** When bytes were last sent, or 0. */
  lastSentAt = 0;
  /** When bytes last arrived. */
  lastHeardAt = -Infinity;
  #awaitsReply = false;
  #moved = 0;
  #movedSince = this.openedAt;
  #sentFin = false;
  #dataEnded = false;
  #errorEnded = false;
  #wasRefused = false;
  /** Current runtimes reset the streams of a failed connection, and so drop what is left of its bytes. */
  #runtimeReset = false;
  #errorText = Buffer.alloc(0);
  #errorStreamTimer: NodeJS.Timeout | undefined;
  #halfClose: HalfClose | undefined;
  #wasCut = false;
  #quietCheck: NodeJS.Timeout | undefined;
  #done = false;

  constructor(
    readonly pair: StreamPair,
    readonly handler: ChannelHandler,
    private readonly host: ChannelHost,
  ) {}

  /** Whether the runtime has sent all that it will. */
  get complete(): boolean {
    return this.#dataEnded;
  }

  /** Whether it has asked for something and heard nothing since. */
  get waiting(): boolean {
    return this.#awaitsReply || !this.answered;
  }

  /** Whether pausing its session would hold up another connection. */
  get shared(): boolean {
    return this.host.hasOthers(this);
  }

  /** Returns false when the writer should wait for `drain`. */
  write(bytes: Buffer): boolean {
    // Bytes sent after the runtime's FIN would never be read, and would block one of its workers.
    if (this.#dataEnded || this.#done) return true;
    this.lastSentAt = performance.now();
    this.#awaitsReply = true;
    let room = true;
    for (let offset = 0; offset < bytes.length; offset += MAX_FRAME_BYTES) {
      const payload = bytes.length <= MAX_FRAME_BYTES ? bytes : bytes.subarray(offset, offset + MAX_FRAME_BYTES);
      room = this.host.upload(this, dataHeader(this.pair.dataId, payload.length), payload);
    }
    this.#count(bytes.length);
    return room;
  }

  /** Half-closes: the pod's reply can still come. */
  end(): void {
    if (this.#sentFin || this.#done) return;
    this.#sentFin = true;
    this.host.send(dataHeader(this.pair.dataId, 0, true));
    if (this.#dataEnded) return;
    const { host } = this;
    // A client that has had its answer is leaving. Any other may have a download coming, and be slow to read it.
    if (!this.#awaitsReply && this.lastHeardAt > 0) host.setOccupant(this, false);
    // A client that said nothing and heard nothing has only looked whether the port is open.
    const repliedAt = (): number | undefined => (this.#awaitsReply ? undefined : this.lastHeardAt);
    // A pause would hold back the answer that tells when the upload has arrived.
    const behindUpload = host.behindUpload && !host.recentlyPaused;
    this.#halfClose = new HalfClose({ ping: (answered) => host.ping(answered), repliedAt }, behindUpload);
  }

  /**
   * Says that the reader is behind, and again at each progress that it makes. The protocol has no flow control, so that
   * stops the whole session.
   */
  setStalled(stalled: boolean): void {
    if (!this.#done) this.host.setStalled(this, stalled);
  }

  /** Ends the channel at once. Its handler hears of that only if `end` is given. */
  reset(end?: ChannelEnd): void {
    if (this.#done) return;
    this.host.send(rstStream(this.pair.dataId, ResetStatus.cancel));
    this.host.send(rstStream(this.pair.errorId, ResetStatus.cancel));
    // With no error text to come, bytes that got no reply may have met a refused port.
    this.#finish(end, this.#awaitsReply && performance.now() - this.lastSentAt < this.#inFlightMs);
  }

  /** For a pod that is gone. The runtime would wait minutes for its socket, but what is on its way still comes. */
  resetWhenQuiet(cause: Problem, quietMs: number): void {
    if (this.#done) return;
    const limit = quietMs + 2 * this.host.roundTripMs;
    this.#quietCheck ??= setInterval(() => {
      const quiet = !this.host.recentlyPaused && performance.now() - this.lastHeardAt >= limit;
      if (quiet && !this.#dataEnded) this.reset({ kind: 'lost', cause });
    }, limit);
  }

  receive(streamId: number, piece: Buffer, fin: boolean): void {
    if (streamId === this.pair.errorId) {
      if (piece.length > 0) {
        const kept = Math.min(MAX_ERROR_BYTES, this.#errorText.length + piece.length);
        this.#errorText = Buffer.concat([this.#errorText, piece], kept);
      }
    } else if (piece.length > 0 && !this.#dataEnded) {
      this.#awaitsReply = false;
      this.lastHeardAt = performance.now();
      if (this.#sentFin) this.host.setOccupant(this, true);
      this.#count(piece.length);
      this.handler.data(piece);
    }
    if (fin) this.streamEnded(streamId, false);
  }

  streamEnded(streamId: number, byReset: boolean): void {
    if (this.#done) return;
    if (streamId === this.pair.errorId) this.#errorEnded = true;
    else if (!this.#dataEnded) [this.#dataEnded, this.#wasCut] = [true, this.#halfClose?.cuts ?? false];
    // No more can pile up for its reader, and the error stream must be read in time.
    if (this.#dataEnded) this.host.setStalled(this, false);
    // A reset in place of a reply is a refusal.
    if (byReset && !this.answered) this.#wasRefused = true;
    this.#runtimeReset ||= byReset && streamId === this.pair.errorId;
    const failed = this.#wasRefused || this.#errorText.length > 0;
    if (this.#dataEnded && this.#errorEnded) this.#conclude();
    else if (this.#dataEnded || failed)
      this.#errorStreamTimer ??= setTimeout(() => this.#conclude(), ERROR_STREAM_WAIT_MS);
  }

  /** The session has gone. A reply that was already whole still counts as that. */
  lose(cause: Problem): void {
    if (this.#dataEnded || this.#errorText.length > 0) this.#conclude();
    else this.#finish({ kind: 'lost', cause }, false);
  }

  get #inFlightMs(): number {
    return 2 * this.host.roundTripMs + 100;
  }

  #conclude(): void {
    const now = performance.now();
    const failed = this.#wasRefused || this.#errorText.length > 0;
    const readToTheEnd = this.#sentFin && now - this.openedAt < RUNTIME_GRACE_MS;
    const crossedItsFin = this.#awaitsReply && !readToTheEnd && now - this.lastSentAt < this.#inFlightMs;
    this.end();
    if (failed)
      this.#finish({ kind: 'error', text: this.#errorText.toString() }, !this.#runtimeReset && this.lastSentAt > 0);
    else if (this.#runtimeReset) this.#finish({ kind: 'reset' }, false);
    else if (this.#wasCut) this.#finish({ kind: 'cut', midReply: !this.#awaitsReply }, false);
    else this.#finish({ kind: 'closed' }, crossedItsFin);
  }

  #finish(end: ChannelEnd | undefined, unread: boolean): void {
    if (this.#done) return;
    this.#done = true;
    clearTimeout(this.#errorStreamTimer);
    clearInterval(this.#quietCheck);
    this.#halfClose?.close();
    this.host.remove(this, unread);
    if (end) this.handler.ended(end);
  }

  #count(bytes: number): void {
    this.#moved += bytes;
    if (this.#moved < BULK_BYTES) return;
    const now = performance.now();
    if (now - this.#movedSince < BULK_WINDOW_MS) this.host.movesBulk(this);
    this.#moved = 0;
    this.#movedSince = now;
  }
}
