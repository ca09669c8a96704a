import { Failure } from '../../base/failure';
import { CONTROL_MARK, FLAG_FIN, FrameType, HEADER_LENGTH, MAX_STREAM_ID } from './frames';

/** Header blocks are passed on still compressed: a client never needs to read one. */
export type ControlFrame =
  | { type: 'synStream' | 'synReply' | 'headers'; streamId: number; fin: boolean; headerBlock: Buffer }
  | { type: 'rstStream'; streamId: number; status: number }
  | { type: 'ping'; id: number }
  | { type: 'goAway'; lastStreamId: number; status: number };

export interface FrameSink {
  /** A piece of a DATA frame, as a view of the input. `fin` comes with a frame's last piece. */
  data(streamId: number, piece: Buffer, fin: boolean): void;
  control(frame: ControlFrame): void;
}

/** Real control frames are under 200 bytes. The limit bounds what a broken peer can make us hold. */
const MAX_CONTROL_LENGTH = 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** The least and the most payload of each control frame. */
const PAYLOAD_LENGTHS = new Map<number, [number, number]>([
  [FrameType.synStream, [10, MAX_CONTROL_LENGTH]],
  [FrameType.synReply, [4, MAX_CONTROL_LENGTH]],
  [FrameType.rstStream, [8, 8]],
  [FrameType.settings, [4, MAX_CONTROL_LENGTH]],
  [FrameType.ping, [4, 4]],
  [FrameType.goAway, [8, 8]],
  [FrameType.headers, [4, MAX_CONTROL_LENGTH]],
  [FrameType.windowUpdate, [8, 8]],
]);

const malformed = (what: string): Failure =>
  new Failure('protocol-error', `The port-forward session carried ${what}. Check any proxy in front of the cluster.`);

/** Splits a byte stream into frames, wherever its chunks end. Payloads are never copied or held. */
export class FrameParser {
  readonly #header = new Uint8Array(HEADER_LENGTH);
  readonly #fields = new DataView(this.#header.buffer);
  #headerFilled = 0;
  #remaining = 0;
  #streamId = 0;
  #fin = false;
  #control: Buffer | undefined;

  constructor(private readonly sink: FrameSink) {}

  /** Throws a `protocol-error` Failure at a malformed frame, after which the parser is of no use. */
  push(chunk: Buffer): void {
    let offset = 0;
    while (offset < chunk.length) {
      if (this.#remaining === 0) {
        while (this.#headerFilled < HEADER_LENGTH && offset < chunk.length) {
          this.#header[this.#headerFilled++] = chunk[offset++] ?? 0;
        }
        if (this.#headerFilled === HEADER_LENGTH) this.#beginFrame();
        continue;
      }
      const length = Math.min(this.#remaining, chunk.length - offset);
      const piece = length === chunk.length ? chunk : chunk.subarray(offset, offset + length);
      offset += length;
      this.#remaining -= length;
      if (this.#control) this.#fillControl(this.#control, piece);
      else this.sink.data(this.#streamId, piece, this.#fin && this.#remaining === 0);
    }
  }

  #beginFrame(): void {
    const first = this.#fields.getUint32(0);
    const second = this.#fields.getUint32(4);
    this.#headerFilled = 0;
    this.#fin = ((second >>> 24) & FLAG_FIN) !== 0;
    this.#remaining = second & 0xffffff;
    if (first <= MAX_STREAM_ID) {
      if (first === 0) throw malformed('data for stream 0');
      this.#streamId = first;
      if (this.#remaining === 0) this.sink.data(first, EMPTY, this.#fin);
      return;
    }
    if (first >>> 16 !== CONTROL_MARK) throw malformed('a frame that is not SPDY/3');
    const type = first & 0xffff;
    const lengths = PAYLOAD_LENGTHS.get(type);
    if (!lengths) throw malformed(`a frame of unknown type ${type}`);
    if (this.#remaining < lengths[0] || this.#remaining > lengths[1]) {
      throw malformed(`a frame of type ${type} with the impossible length ${this.#remaining}`);
    }
    this.#control = Buffer.allocUnsafe(this.#remaining);
  }

  #fillControl(payload: Buffer, piece: Buffer): void {
    payload.set(piece, payload.length - this.#remaining - piece.length);
    if (this.#remaining > 0) return;
    this.#control = undefined;
    const frame = decodeControl(this.#fields.getUint16(2), this.#fin, payload);
    if (frame) this.sink.control(frame);
  }
}

function decodeControl(type: number, fin: boolean, payload: Buffer): ControlFrame | undefined {
  const word = payload.readUInt32BE(0);
  const streamId = word & MAX_STREAM_ID;
  switch (type) {
    case FrameType.synStream:
      return { type: 'synStream', streamId, fin, headerBlock: payload.subarray(10) };
    case FrameType.synReply:
      return { type: 'synReply', streamId, fin, headerBlock: payload.subarray(4) };
    case FrameType.headers:
      return { type: 'headers', streamId, fin, headerBlock: payload.subarray(4) };
    case FrameType.rstStream:
      return { type: 'rstStream', streamId, status: payload.readUInt32BE(4) };
    case FrameType.ping:
      return { type: 'ping', id: word };
    case FrameType.goAway:
      return { type: 'goAway', lastStreamId: streamId, status: payload.readUInt32BE(4) };
    default:
      // SETTINGS and WINDOW_UPDATE: Kubernetes' peer has no flow control, and honouring windows would stall for good.
      return undefined;
  }
}
