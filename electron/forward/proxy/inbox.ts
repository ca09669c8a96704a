import type { Duplex } from 'node:stream';
import type { Head, MessageReader, Part } from '../http/message-reader';

const NOTHING = Buffer.alloc(0);
/** It reads this far ahead, so that it hears of a stream's end while nobody asks for bytes. */
const READ_AHEAD_BYTES = 64 * 1024;

/** What a stream has sent and nobody has read yet. One reader after another takes from it, and no byte is lost between them. */
export class Inbox<S extends Duplex = Duplex> {
  /** Whether no more will come, for whatever reason. */
  ended = false;
  #chunks: Buffer[] = [];
  #size = 0;
  #wake: (() => void) | undefined;

  constructor(readonly stream: S) {
    stream.on('data', this.#take).on('end', this.#end).on('close', this.#end).on('error', this.#end);
  }

  get empty(): boolean {
    return this.#size === 0;
  }

  /** Waits for further bytes, but for no longer than `ms`. Resolves with false if none can come. */
  async more(ms?: number): Promise<boolean> {
    if (this.ended) return false;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (ms !== undefined) timer = setTimeout(resolve, ms);
      this.#readOn();
    });
    clearTimeout(timer);
    return true;
  }

  /** Waits until `parse` gives a value for all that has come, which it must within a bounded number of bytes. */
  async until<T>(parse: (bytes: Buffer) => { value: T; used: number } | undefined): Promise<T | undefined> {
    do {
      if (this.empty) continue;
      const bytes = Buffer.concat(this.#chunks);
      this.#chunks = [bytes];
      const parsed = parse(bytes);
      if (!parsed) continue;
      this.#skip(parsed.used);
      return parsed.value;
    } while (await this.more());
    return undefined;
  }

  /** The next part of an HTTP message, if it has come. */
  next<H extends Head>(reader: MessageReader<H>): Part<H> | undefined {
    for (;;) {
      const { used, part } = reader.read(this.#chunks[0] ?? NOTHING);
      this.#skip(used);
      if (part || this.empty) return part;
    }
  }

  /** Hands the stream over, starting with what has not been read. */
  pipe(to: Duplex): void {
    for (const chunk of this.#stop()) to.write(chunk);
    this.stream.pipe(to);
  }

  /** Reads on and keeps nothing, since a socket that closes with bytes unread can cost its peer the last reply. */
  discard(): void {
    this.#stop();
    this.stream.resume();
  }

  #stop(): Buffer[] {
    this.stream.off('data', this.#take);
    this.#end();
    this.#size = 0;
    return this.#chunks.splice(0);
  }

  #skip(length: number): void {
    const [first] = this.#chunks;
    this.#size -= length;
    if (first && length < first.length) this.#chunks[0] = first.subarray(length);
    else this.#chunks.shift();
    if (this.empty && !this.ended) this.#readOn();
  }

  #readOn(): void {
    if (this.stream.isPaused()) this.stream.resume();
  }

  readonly #take = (chunk: Buffer): void => {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size > READ_AHEAD_BYTES) this.stream.pause();
    this.#wake?.();
  };

  readonly #end = (): void => {
    this.ended = true;
    this.#wake?.();
  };
}
