import type { Duplex } from 'node:stream';
import type { Problem } from '../../../shared/problem';
import type { ChannelEnd, ChannelHandler, ChannelWriter } from '../session/channel';
import type { Session } from '../session/session';
import type { Candidate } from '../target/candidate';
import { BatchWriter, bytesHeldByWriters } from '../transport/batch-writer';
import type { Client } from './client';
import { explainEnd } from './explain-end';

export interface Route {
  session: Session;
  pod: Candidate;
  port: number;
  open(handler: ChannelHandler): ChannelWriter;
}

export interface ConnectionOwner {
  /** Asks for a call to `attach`, now or when there is a pod and a link. */
  wait(connection: Connection): void;
  /** Whether the failure proves that this pod never got the bytes, and another may take them. */
  mayRetry(connection: Connection, problem: Problem, route: Route): boolean;
  /** The first bytes of a reply have come. */
  answered(connection: Connection, pod: Candidate): void;
  /** Why there is no pod or link to use. */
  waitReason(): Problem;
  failed(problem: Problem): void;
  moved(sent: number, received: number): void;
  closed(connection: Connection): void;
}

/** The first bytes are kept until the pod answers, so that they can go to another pod if this one never got them. */
const MAX_KEPT_BYTES = 64 * 1024;
/** What a slow reader may have waiting before its session is paused, while all writers together hold little. */
const MAX_BACKLOG_BYTES = 2 * 1024 * 1024;
const SHARED_BUDGET_BYTES = 32 * 1024 * 1024;
const TIGHT_BACKLOG_BYTES = 64 * 1024;
/** Most clients speak first, and a moment's wait lets their bytes leave with the stream openings. */
const FIRST_BYTES_WAIT_MS = 2;
const RETRY_PAUSE_MS = 100;
/** Closing with the client's bytes unread would reset it, and could cost it the end of the reply. */
const LINGER_MS = 5000;
/** A client's close can come this long after its last bytes, and so after the app's reset in answer to them. */
const GOODBYE_WAIT_MS = 250;

/** One local client, from its accept to its close. */
export class Connection implements ChannelHandler {
  readonly #socket: Duplex;
  readonly #writer: BatchWriter;
  #route: Route | undefined;
  #channel: ChannelWriter | undefined;
  /** All that the client has sent, or undefined once that cannot be sent again. */
  #kept: Buffer[] | undefined = [];
  #keptBytes = 0;
  #clientEnded = false;
  #gotReply = false;
  #stalled = false;
  #finished = false;
  #retries = 0;
  readonly #deadline: number;
  #timer: NodeJS.Timeout | undefined;
  #justAccepted = true;
  #afterGoodbye: (() => void) | undefined;

  constructor(
    private readonly client: Client,
    /** Which port of the forward it came to. */
    readonly portIndex: number,
    private readonly owner: ConnectionOwner,
    waitMs: number,
  ) {
    const socket = (this.#socket = client.socket);
    this.#deadline = performance.now() + waitMs;
    this.#writer = new BatchWriter(socket, () => this.#setStalled(this.#stalled && this.#isBehind()));
    socket
      .on('end', () => {
        this.#clientEnded = true;
        this.#channel?.end();
        this.#afterGoodbye?.();
      })
      .on('error', () => {})
      .on('close', () => {
        this.#stopWaiting();
        this.#channel?.reset();
        owner.closed(this);
      });
    client.read((bytes) => this.#fromClient(bytes));
    this.#timer = setTimeout(() => this.#wait(), FIRST_BYTES_WAIT_MS);
  }

  attach(route: Route): void {
    this.#stopWaiting();
    const channel = route.open(this);
    this.#route = route;
    this.#channel = channel;
    let room = true;
    for (const bytes of this.#kept ?? []) room = channel.write(bytes);
    if (this.#keptBytes > MAX_KEPT_BYTES) this.#kept = undefined;
    if (this.#clientEnded) channel.end();
    if (room) this.#readOn();
    else this.#socket.pause();
  }

  /** Resets the client, so that it cannot take a cut-off reply for a whole one. */
  abort(): void {
    this.#finished = true;
    this.#stopWaiting();
    this.client.reset();
  }

  fail(problem: Problem): void {
    this.owner.failed(problem);
    this.abort();
  }

  data(bytes: Buffer): void {
    if (!this.#gotReply && this.#route) this.owner.answered(this, this.#route.pod);
    this.#kept = undefined;
    this.#gotReply = true;
    this.#writer.write(bytes);
    this.owner.moved(0, bytes.length);
    if (!this.#stalled && this.#isBehind()) this.#setStalled(true);
  }

  drain(): void {
    this.#readOn();
  }

  ended(end: ChannelEnd): void {
    const route = this.#route;
    if (!route) return;
    this.#route = this.#channel = undefined;
    const problem = explainEnd(end, route.port, route.pod.name);
    if (problem && this.#mayTryAgain(end, problem, route)) {
      this.#timer = setTimeout(() => this.#wait(), Math.min(RETRY_PAUSE_MS * this.#retries++, 1000));
      return;
    }
    this.#finished = true;
    this.#readOn();
    if (problem && end.kind === 'stalled') return this.fail(problem);
    // An app may answer and close without reading the rest, as with an HTTP 413. That answer is whole.
    const whole = !problem || (problem.code === 'closed-early' && this.#gotReply);
    const finish = (reported?: Problem): void => {
      this.#stopWaiting();
      this.#afterGoodbye = undefined;
      if (reported) this.owner.failed(reported);
      this.#writer.whenFlushed(() => (whole ? this.#closeGently() : this.abort()));
    };
    // An app that closes with bytes unread resets the connection, as PostgreSQL does over TLS. Nothing has failed.
    const mayBeGoodbye = this.#gotReply && (problem?.code === 'reset' || problem?.code === 'closed-early');
    if (!mayBeGoodbye) return finish(problem);
    if (this.#clientEnded) return finish();
    this.#afterGoodbye = finish;
    this.#timer = setTimeout(finish, GOODBYE_WAIT_MS, problem);
  }

  #mayTryAgain(end: ChannelEnd, problem: Problem, route: Route): boolean {
    const provenUnseen = this.owner.mayRetry(this, problem, route);
    const nothingSent = this.#keptBytes === 0 && (end.kind === 'lost' || end.kind === 'unanswered');
    return this.#kept !== undefined && (provenUnseen || nothingSent) && performance.now() < this.#deadline;
  }

  #wait(): void {
    this.#stopWaiting();
    this.owner.wait(this);
    if (this.#route) return;
    this.#timer = setTimeout(
      () => {
        const { code, message } = this.owner.waitReason();
        this.fail({ code, message: `A connection gave up waiting. ${message}` });
      },
      Math.max(0, this.#deadline - performance.now()),
    );
  }

  #stopWaiting(): void {
    clearTimeout(this.#timer);
    this.#justAccepted = false;
  }

  /** Where it leads, once it does. */
  get pod(): Candidate | undefined {
    return this.#route?.pod;
  }

  /** Whether it still wants a channel. */
  get waiting(): boolean {
    return !this.#route && !this.#finished && !this.#socket.destroyed;
  }

  #fromClient(bytes: Buffer): void {
    if (this.#finished) return;
    this.owner.moved(bytes.length, 0);
    this.#keptBytes += bytes.length;
    const full = this.#keptBytes > MAX_KEPT_BYTES;
    if (full && this.#route) this.#kept = undefined;
    this.#kept?.push(Buffer.from(bytes));
    if (this.#channel) {
      if (!this.#channel.write(bytes)) this.#socket.pause();
      return;
    }
    if (full) this.#socket.pause();
    if (this.#justAccepted) this.#wait();
  }

  /** `resume` alone would do, but costs a client that was never paused a round of stream events. */
  #readOn(): void {
    if (this.#socket.isPaused()) this.#socket.resume();
  }

  #isBehind(): boolean {
    const { backlog } = this.#writer;
    if (bytesHeldByWriters() > SHARED_BUDGET_BYTES) return backlog > TIGHT_BACKLOG_BYTES;
    // A reply to another connection may lie just behind these bytes, and a pause now would hold it back.
    return backlog > MAX_BACKLOG_BYTES && (this.#stalled || !this.#channel?.othersWait);
  }

  #setStalled(stalled: boolean): void {
    if (stalled === this.#stalled) return;
    this.#stalled = stalled;
    this.#channel?.setStalled(stalled);
  }

  #closeGently(): void {
    if (this.#socket.destroyed) return;
    if (this.#clientEnded && this.client.close) return this.client.close();
    this.#socket.end();
    if (!this.#clientEnded) this.#timer = setTimeout(() => this.#socket.destroy(), LINGER_MS);
  }
}
