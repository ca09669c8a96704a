import type { Duplex } from 'node:stream';
import type { Problem } from '../../../shared/problem';
import type { Stream, StreamEnd, StreamHandler } from '../dial/stream';
import { BatchWriter } from '../transport/batch-writer';
import type { Client } from './client';
import { SlowReader } from './slow-reader';

export interface ConnectionOwner {
  failed(problem: Problem): void;
  moved(sent: number, received: number): void;
  closed(connection: Connection): void;
}

/** Most clients speak first, and a moment's wait lets their bytes leave with the stream openings. */
const FIRST_BYTES_WAIT_MS = 2;
/** Closing with the client's bytes unread would reset it, and could cost it the end of the reply. */
const LINGER_MS = 5000;
/** A client's close can come this long after its last bytes, and so after the app's reset in answer to them. */
const CLIENT_FIN_WAIT_MS = 250;

/** One local client, from its accept to its close. It copies between the client and a stream to the target. */
export class Connection implements StreamHandler {
  readonly #socket: Duplex;
  readonly #writer: BatchWriter;
  readonly #reader: SlowReader;
  #stream: Stream | undefined;
  #clientEnded = false;
  #finished = false;
  #timer: NodeJS.Timeout | undefined;
  #afterClientFin: (() => void) | undefined;

  constructor(
    private readonly client: Client,
    private readonly dial: (handler: StreamHandler, firstBytes: number) => Stream,
    private readonly owner: ConnectionOwner,
  ) {
    const socket = (this.#socket = client.socket);
    let writes = 0;
    this.#reader = new SlowReader(socket);
    this.#writer = new BatchWriter(socket, () => this.#backlogChanged(), {
      onWritten: (since) => this.#reader.waited(since, ++writes),
    });
    socket
      .on('end', () => {
        this.#clientEnded = true;
        if (!this.#finished) this.#open().end();
        this.#afterClientFin?.();
      })
      .on('error', () => {})
      .on('close', () => {
        this.#release();
        owner.closed(this);
      });
    this.#timer = setTimeout(() => this.#open(), FIRST_BYTES_WAIT_MS);
    client.read((bytes) => this.#fromClient(bytes));
  }

  /** Resets the client, so that it cannot take a cut-off reply for a whole one. */
  abort(): void {
    this.#release();
    this.client.reset();
  }

  data(bytes: Buffer): void {
    this.#writer.write(bytes);
    this.owner.moved(0, bytes.length);
    this.#backlogChanged();
  }

  drain(): void {
    // `resume` alone would do, but costs a client that was never paused a round of stream events.
    if (this.#socket.isPaused()) this.#socket.resume();
  }

  ended({ whole, problem }: StreamEnd): void {
    this.#finished = true;
    this.drain();
    if (problem?.code === 'half-close') return this.#writer.whenFlushed(() => this.#failIfListening(problem));
    const finish = (reported?: Problem): void => {
      clearTimeout(this.#timer);
      this.#afterClientFin = undefined;
      if (reported) this.owner.failed(reported);
      // A client that has stopped reading would never take what it is owed.
      if (problem?.code === 'stalled') return this.abort();
      this.#writer.whenFlushed(() => (whole ? this.#closeGently() : this.#abortWhenRead()));
    };
    // An app that closes with bytes unread resets the connection, as PostgreSQL does over TLS. Nothing has failed.
    const mayBeGoodbye = this.#stream?.gotReply && (problem?.code === 'reset' || problem?.code === 'closed-early');
    if (!mayBeGoodbye) return finish(problem);
    if (this.#clientEnded) return finish();
    this.#afterClientFin = finish;
    this.#timer = setTimeout(finish, CLIENT_FIN_WAIT_MS, problem);
  }

  #open(firstBytes = 0): Stream {
    if (this.#stream) return this.#stream;
    clearTimeout(this.#timer);
    return (this.#stream = this.dial(this, firstBytes));
  }

  #fromClient(bytes: Buffer): void {
    if (this.#finished) return;
    this.owner.moved(bytes.length, 0);
    if (!this.#open(bytes.length).write(bytes)) this.#socket.pause();
  }

  #backlogChanged(): void {
    if (!this.#socket.destroyed) this.#stream?.setBacklog(this.#writer.backlog);
  }

  #release(): void {
    this.#finished = true;
    clearTimeout(this.#timer);
    this.#stream?.close();
    this.#stream?.setBacklog(0);
  }

  /** A client that has closed for good looks like one that has half-closed, until it resets what is sent to it. */
  #failIfListening(problem: Problem): void {
    this.#socket.write('', (error) => {
      if (!error) this.owner.failed(problem);
      this.#abortWhenRead();
    });
  }

  #abortWhenRead(): void {
    this.#reader.whenRead(() => this.abort());
  }

  #closeGently(): void {
    if (this.#socket.destroyed) return;
    if (this.#clientEnded && this.client.close) return this.client.close();
    this.#socket.end();
    if (!this.#clientEnded) this.#timer = setTimeout(() => this.#socket.destroy(), LINGER_MS);
  }
}
