import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { ping, ResetStatus, rstStream, synReply } from '../../forward/spdy/frames';
import { HeaderBlockEncoder } from '../../forward/spdy/header-block';
import { FrameParser, type ControlFrame } from '../../forward/spdy/parser';
import { unpairedText } from './error-texts';
import { HeaderBlockDecoder } from './header-decoder';
import { PodConnection } from './pod-connection';
import type { Sandbox } from './sandbox';
import { ServerStream } from './server-stream';

type Frame = ControlFrame | { type: 'data'; streamId: number; piece: Buffer; fin: boolean };

interface HalfPair {
  type: 'data' | 'error';
  port: number;
  stream: ServerStream;
  timeout: NodeJS.Timeout;
}

const PAIRING_TIMEOUT_MS = 30_000;
/** Past this, a client that asks for replies and reads none is no longer read. */
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;
const EMPTY = Buffer.alloc(0);

function parsePort(text = ''): number | undefined {
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  return port >= 1 && port <= 65535 ? port : undefined;
}

/** The runtime's end of a port-forward session. Frames are handled one at a time, so one that waits holds up all. */
export class ServerSession {
  readonly #decoder = new HeaderBlockDecoder();
  readonly #encoder = new HeaderBlockEncoder();
  readonly #streams = new Map<number, ServerStream>();
  readonly #halfPairs = new Map<string, HalfPair>();
  readonly #connections = new Set<PodConnection>();
  readonly #closing = new AbortController();
  #lastStreamId = 0;

  constructor(
    private readonly link: Duplex,
    private readonly sandbox: Sandbox,
  ) {}

  start(): void {
    const { link } = this;
    link.on('drain', () => this.#connections.forEach((connection) => connection.resume()));
    link.once('close', () => this.#close());
    // As in containerd, a malformed frame ends the session with no explanation.
    const end = (): void => void link.destroy();
    this.#read().then(end, end);
  }

  async #read(): Promise<void> {
    const frames: Frame[] = [];
    const parser = new FrameParser({
      data: (streamId, piece, fin) => frames.push({ type: 'data', streamId, piece, fin }),
      control: (frame) => frames.push(frame),
    });
    const chunks: AsyncIterable<Buffer> = this.link;
    for await (const chunk of chunks) {
      parser.push(chunk);
      for (const frame of frames.splice(0)) {
        if (frame.type === 'goAway' || this.link.destroyed) return;
        await this.#handle(frame);
      }
    }
  }

  async #handle(frame: Exclude<Frame, { type: 'goAway' }>): Promise<void> {
    if (frame.type === 'ping') {
      if (frame.id === 0) throw new Error('A ping has the id 0.');
      if (frame.id % 2 === 1) await this.#reply(ping(frame.id));
      return;
    }
    const { streamId } = frame;
    if (frame.type === 'data') return this.#streams.get(streamId)?.receive(frame.piece, frame.fin);
    if (frame.type === 'rstStream') return this.#streams.get(streamId)?.receive(EMPTY, true);
    const headers = await this.#decoder.decode(frame.headerBlock);
    if (frame.type === 'synStream') await this.#accept(streamId, headers);
    if (frame.fin) await this.#streams.get(streamId)?.receive(EMPTY, true);
  }

  async #accept(id: number, headers: Map<string, string>): Promise<void> {
    if (id % 2 === 0 || id <= this.#lastStreamId) return this.#reply(rstStream(id, ResetStatus.protocolError));
    this.#lastStreamId = id;
    const type = headers.get('streamtype');
    const port = parsePort(headers.get('port'));
    if (!port || (type !== 'data' && type !== 'error')) return this.#reply(rstStream(id, ResetStatus.cancel));
    await this.#reply(synReply(id, this.#encoder.encode({})));
    if (this.link.destroyed) return;
    const stream = new ServerStream(id, this.link, () => this.#streams.delete(id));
    this.#streams.set(id, stream);
    // Without a request id, a data stream belongs to the error stream opened just before it.
    this.#pair(headers.get('requestid') ?? String(type === 'error' ? id : id - 2), type, port, stream);
  }

  #pair(requestId: string, type: HalfPair['type'], port: number, stream: ServerStream): void {
    const half = this.#halfPairs.get(requestId);
    if (!half) {
      const timeout = setTimeout(() => {
        this.#halfPairs.delete(requestId);
        if (type === 'error') stream.send(Buffer.from(unpairedText(requestId)));
        stream.reset();
      }, PAIRING_TIMEOUT_MS);
      this.#halfPairs.set(requestId, { type, port, stream, timeout });
      return;
    }
    if (half.type === type) return stream.reset();
    clearTimeout(half.timeout);
    this.#halfPairs.delete(requestId);
    const pair =
      type === 'data'
        ? { port, data: stream, error: half.stream }
        : { port: half.port, data: half.stream, error: stream };
    const connection = new PodConnection(this.sandbox, pair, this.link, () => this.#connections.delete(connection));
    this.#connections.add(connection);
    connection.start();
  }

  async #reply(frame: Buffer): Promise<void> {
    const { link } = this;
    if (!link.writable) return;
    link.write(frame);
    if (link.writableLength > MAX_UNSENT_BYTES) await once(link, 'drain', { signal: this.#closing.signal });
  }

  #close(): void {
    this.#closing.abort();
    this.#decoder.close();
    for (const { timeout } of this.#halfPairs.values()) clearTimeout(timeout);
    for (const connection of this.#connections) connection.close();
    for (const stream of this.#streams.values()) stream.reset();
  }
}
