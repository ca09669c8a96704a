import type { Duplex } from 'node:stream';

/** Room before a block's bytes for a header. A multiple of eight keeps the bytes aligned for masking. */
export const HEADROOM = 16;

/** Turns a block's bytes, from HEADROOM to `end`, into what goes on the wire. It works in place. */
export type Framer = (block: Buffer, end: number) => Buffer;

const SMALL = { size: 4 * 1024, kept: 64, free: new Array<Buffer>() };
const LARGE = { size: 128 * 1024, kept: 32, free: new Array<Buffer>() };

const GATHER_BYTES = 8 * 1024;

/** Its owner hears of a slow reader's progress only as each write ends. */
const BLOCKS_PER_WRITE = 4;

const take = (sizeClass: typeof SMALL): Buffer => sizeClass.free.pop() ?? Buffer.allocUnsafeSlow(sizeClass.size);

function release(block: Buffer): void {
  const { free, kept } = block.length === SMALL.size ? SMALL : LARGE;
  if (free.length < kept) free.push(block);
}

const unframed: Framer = (block, end) => block.subarray(HEADROOM, end);

interface Options {
  frame?: Framer;
  /** Many connections write here, so more may come in the next turn. */
  manyWriters?: boolean;
  /** Told of the end of each write, and when that began. */
  onWritten?: (since: number) => void;
}

/**
 * Gathers what one turn of the event loop writes to a socket, and sends it in one call.
 * This is the byte path's one copy: it goes into reused blocks, so a transfer leaves the collector no work.
 */
export class BatchWriter {
  /** Bytes written here that the system has not taken yet. */
  backlog = 0;
  readonly #frame: Framer;
  readonly #whenDue: () => void;
  readonly #onWritten: Options['onWritten'];
  readonly #blocks: Buffer[] = [];
  #end = 0;
  #busy = false;
  #onFlushed: (() => void) | undefined;

  constructor(
    private readonly socket: Duplex,
    private readonly onDrain: () => void,
    { frame = unframed, manyWriters = false, onWritten }: Options = {},
  ) {
    this.#frame = frame;
    this.#onWritten = onWritten;
    this.#whenDue = manyWriters ? () => this.#gather(0) : this.#flush;
    socket.once('close', () => this.#blocks.splice(0).forEach(release));
  }

  /** Copies `bytes`, which the caller may then reuse. */
  write(bytes: Buffer): void {
    if (this.socket.destroyed) return;
    this.backlog += bytes.length;
    for (let offset = 0; offset < bytes.length;) {
      let block = this.#blocks[this.#blocks.length - 1];
      if (!block || this.#end === block.length) {
        block = take(!block && bytes.length <= SMALL.size - HEADROOM ? SMALL : LARGE);
        this.#blocks.push(block);
        this.#end = HEADROOM;
      }
      const length = Math.min(bytes.length - offset, block.length - this.#end);
      block.set(length === bytes.length ? bytes : bytes.subarray(offset, offset + length), this.#end);
      this.#end += length;
      offset += length;
    }
    if (this.#busy) return;
    this.#busy = true;
    setImmediate(this.#whenDue);
  }

  /** Calls back once the system has taken every byte, or the socket has failed. */
  whenFlushed(callback: () => void): void {
    if (this.#busy) this.#onFlushed = callback;
    else callback();
  }

  /** Node accepts one connection a turn, so a burst of them is worth waiting out while it keeps adding bytes. */
  readonly #gather = (before: number): void => {
    if (this.backlog === before || this.backlog >= GATHER_BYTES) this.#flush();
    else setImmediate(this.#gather, this.backlog);
  };

  readonly #flush = (): void => {
    const { socket } = this;
    if (this.#blocks.length === 0 || !socket.writable) {
      this.#busy = false;
      this.#onFlushed?.();
      this.#onFlushed = undefined;
      return;
    }
    const blocks = this.#blocks.splice(0, BLOCKS_PER_WRITE);
    const lastEnd = this.#blocks.length === 0 ? this.#end : LARGE.size;
    const endOf = (block: Buffer): number => (block === blocks.at(-1) ? lastEnd : block.length);
    const length = blocks.reduce((sum, block) => sum + endOf(block) - HEADROOM, 0);
    const startedAt = performance.now();
    const written = (error?: Error | null): void => {
      // After a failure the system may still be reading from a block.
      if (!error) blocks.forEach(release);
      this.backlog -= length;
      this.#onWritten?.(startedAt);
      this.#flush();
      this.onDrain();
    };
    socket.cork();
    for (const block of blocks)
      socket.write(this.#frame(block, endOf(block)), block === blocks.at(-1) ? written : undefined);
    socket.uncork();
  };
}
