import { HEADER_LENGTH, synStream } from '../spdy/frames';
import { BLOCK_TRAILER_LENGTH, type HeaderBlockEncoder } from '../spdy/header-block';
import type { StreamPair } from './frame-workers';

interface Template {
  /** The error stream's frame, and from `dataAt` the data stream's. */
  frames: Buffer;
  dataAt: number;
  digits: number;
}

/**
 * Makes the two frames that open a connection's streams. For one port they differ only in their stream ids and request
 * id, so it rewrites those in place, which spares a burst most of the encoding.
 */
export class PairFrames {
  readonly #byPort = new Map<number, Template>();
  #requestId = 0;

  constructor(private readonly encoder: HeaderBlockEncoder) {}

  /** The result is valid only until the next call. */
  next(pair: StreamPair): Buffer {
    const requestId = String(this.#requestId++);
    const template = this.#byPort.get(pair.port);
    if (template?.digits !== requestId.length) return this.#encode(pair, requestId);
    const { frames, dataAt, digits } = template;
    frames.writeUInt32BE(pair.errorId, HEADER_LENGTH);
    frames.writeUInt32BE(pair.dataId, dataAt + HEADER_LENGTH);
    for (let index = 0; index < digits; index++) {
      const fromEnd = BLOCK_TRAILER_LENGTH + digits - index;
      frames[dataAt - fromEnd] = frames[frames.length - fromEnd] = requestId.charCodeAt(index);
    }
    return frames;
  }

  #encode({ port, errorId, dataId }: StreamPair, requestid: string): Buffer {
    const headers = (streamtype: string): Buffer => this.encoder.encode({ streamtype, port: String(port), requestid });
    const error = synStream(errorId, headers('error'), true);
    const frames = Buffer.concat([error, synStream(dataId, headers('data'))]);
    // The first block starts the zlib stream, which must not start again.
    if (requestid !== '0') this.#byPort.set(port, { frames, dataAt: error.length, digits: requestid.length });
    return frames;
  }
}
