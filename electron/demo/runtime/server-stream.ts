import { PassThrough, type Duplex } from 'node:stream';
import { dataHeader, ResetStatus, rstStream } from '../../forward/spdy/frames';

const MAX_FRAME_BYTES = 32 * 1024;
/** containerd queues 50 frames for a stream that nobody reads, and then stops reading the session. */
const QUEUE_BYTES = 50 * MAX_FRAME_BYTES;

/** The runtime's end of one SPDY stream. */
export class ServerStream {
  /** What the client sent. It ends at the client's FIN or reset, which containerd does not tell apart. */
  readonly incoming = new PassThrough({ writableHighWaterMark: QUEUE_BYTES });
  #finished = false;

  constructor(
    private readonly id: number,
    private readonly link: Duplex,
    private readonly forget: () => void,
  ) {}

  /** Resolves once there is room for more. */
  async receive(piece: Buffer, fin: boolean): Promise<void> {
    const { incoming } = this;
    if (!incoming.writable) return;
    const full = piece.length > 0 && !incoming.write(piece);
    if (fin) {
      incoming.end();
      if (this.#finished) this.forget();
    } else if (full) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          incoming.off('drain', wake).off('close', wake);
          resolve();
        };
        incoming.on('drain', wake).on('close', wake);
      });
    }
  }

  send(bytes: Buffer): void {
    for (let offset = 0; offset < bytes.length; offset += MAX_FRAME_BYTES) {
      const payload = bytes.subarray(offset, offset + MAX_FRAME_BYTES);
      this.#write(Buffer.concat([dataHeader(this.id, payload.length), payload]));
    }
  }

  /** Sends FIN. What the client still sends stays queued, and in the end jams the session. */
  finish(): void {
    this.#write(dataHeader(this.id, 0, true));
    this.#finished = true;
    if (!this.incoming.writable) this.forget();
  }

  /** Drops what the client still sends. After FIN, this puts nothing on the wire. */
  reset(): void {
    this.#write(rstStream(this.id, ResetStatus.cancel));
    this.#finished = true;
    this.incoming.destroy();
    this.forget();
  }

  #write(frame: Buffer): void {
    if (!this.#finished && this.link.writable) this.link.write(frame);
  }
}
