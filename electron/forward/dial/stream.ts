import type { Problem } from '../../../shared/problem';
import type { ChannelEnd, ChannelHandler, ChannelWriter } from '../session/channel';
import { explainEnd } from '../session/explain-end';
import type { Session } from '../session/session';
import { Backlog } from './backlog';
import type { Endpoint, PodRef } from './route';

export interface StreamEnd {
  /** Whether the reader has had all that the app meant to send. If not, its end must not look like a clean one. */
  whole: boolean;
  /** What the user should hear of. */
  problem?: Problem;
}

export interface StreamHandler {
  /** It has a session. After a refusal it may get another. */
  connected?(): void;
  /** `bytes` is valid only during the call. */
  data(bytes: Buffer): void;
  /** Writing may go on. */
  drain(): void;
  ended(end: StreamEnd): void;
}

/** Where a stream has been sent. */
export interface Attachment extends Endpoint {
  session: Session;
  sessionPod: PodRef;
}

export interface StreamOwner {
  /** Asks for a call to `attach`, now or when there is a backend and a link. */
  wait(stream: Stream): void;
  /** Whether the failure proves that this backend never got the bytes, and another may take them. */
  mayRetry(stream: Stream, problem: Problem, attachment: Attachment): boolean;
  /** The first bytes of a reply have come. */
  answered(stream: Stream, attachment: Attachment): void;
  /** Why there is no backend or link to use. */
  waitReason(): Problem;
  /** Whether a new stream would go to the same place. */
  isCurrent(stream: Stream, attachment: Attachment): boolean;
  detached(stream: Stream, attachment: Attachment): void;
  closed(stream: Stream): void;
}

/** The first bytes are kept until the pod answers, so that they can go to another pod if this one never got them. */
const MAX_KEPT_BYTES = 64 * 1024;
const RETRY_PAUSE_MS = 100;

/** One connection to a target. It waits for a pod and a link, tries another pod where that is safe, and ends with its own cause. */
export class Stream implements ChannelHandler {
  attachment: Attachment | undefined;
  gotReply = false;
  /** Whether it has had to wait for a pod, whose app may then not listen yet. */
  awaitedPod = false;
  #channel: ChannelWriter | undefined;
  /** All that has been written, or undefined once that cannot be sent again. */
  #kept: Buffer[] | undefined = [];
  #keptBytes = 0;
  readonly #backlog = new Backlog();
  #stalled = false;
  #halfClosed = false;
  #finished = false;
  #retries = 0;
  readonly #deadline: number;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    /** Which of the target's ports it is for. */
    readonly portIndex: number,
    private readonly handler: StreamHandler,
    private readonly owner: StreamOwner,
    waitMs: number,
  ) {
    this.#deadline = performance.now() + waitMs;
  }

  /** Whether it still wants a session. */
  get waiting(): boolean {
    return !this.attachment && !this.#finished;
  }

  /** Whether a new stream would go to the same place, so that this one may be used again in its stead. */
  get current(): boolean {
    return this.attachment !== undefined && this.owner.isCurrent(this, this.attachment);
  }

  connect(): void {
    this.owner.wait(this);
    if (!this.waiting) return;
    const giveUp = (): void => {
      const reason = this.owner.waitReason();
      this.fail({ ...reason, message: `A connection gave up waiting. ${reason.message}` });
    };
    this.#timer = setTimeout(giveUp, Math.max(0, this.#deadline - performance.now()));
  }

  /** Copies `bytes`. Returns false when the writer should wait for `drain`. */
  write(bytes: Buffer): boolean {
    if (this.#finished) return true;
    this.#keptBytes += bytes.length;
    const full = this.#keptBytes > MAX_KEPT_BYTES;
    if (full && this.#channel) this.#kept = undefined;
    this.#kept?.push(Buffer.from(bytes));
    return this.#channel ? this.#channel.write(bytes) : !full;
  }

  /** Half-closes. */
  end(): void {
    this.#halfClosed = true;
    this.#channel?.end();
    this.setBacklog(this.#backlog.bytes);
  }

  /** The reader tells how much it has yet to take, whenever that changes, until it is 0. Too much brakes the pod. */
  setBacklog(bytes: number): void {
    const progressed = bytes < this.#backlog.bytes;
    this.#backlog.bytes = bytes;
    // A pause would hold up neighbours, or use up the second that the runtime leaves a reply after a half-close.
    const stalled = this.#backlog.isFull(this.#halfClosed || (this.#channel?.shared ?? false));
    if (stalled !== this.#stalled || (stalled && progressed)) this.#channel?.setStalled(stalled);
    this.#stalled = stalled;
  }

  /** Ends it at once. Its handler hears nothing. */
  close(): void {
    if (this.#finished) return;
    this.#finished = true;
    clearTimeout(this.#timer);
    this.#channel?.reset();
    this.#detach();
    this.owner.closed(this);
  }

  fail(problem?: Problem): void {
    this.#finish({ whole: false, problem });
  }

  /** Fails once the bytes that are on their way have come. */
  failWhenQuiet(problem: Problem, quietMs: number): void {
    this.#channel?.resetWhenQuiet(problem, quietMs);
  }

  attach(attachment: Attachment, open: (handler: ChannelHandler) => ChannelWriter): void {
    clearTimeout(this.#timer);
    this.attachment = attachment;
    const channel = (this.#channel = open(this));
    let room = true;
    for (const bytes of this.#kept ?? []) room = channel.write(bytes);
    if (this.#keptBytes > MAX_KEPT_BYTES) this.#kept = undefined;
    if (this.#halfClosed) channel.end();
    this.handler.connected?.();
    if (room) this.handler.drain();
  }

  data(bytes: Buffer): void {
    if (!this.gotReply && this.attachment) this.owner.answered(this, this.attachment);
    this.#kept = undefined;
    this.gotReply = true;
    this.handler.data(bytes);
  }

  drain(): void {
    this.handler.drain();
  }

  ended(end: ChannelEnd): void {
    const attachment = this.#detach();
    if (!attachment) return;
    const problem = explainEnd(end, attachment.port, attachment.backend.name);
    if (problem && this.#mayTryAgain(end, problem, attachment)) {
      this.#timer = setTimeout(() => this.connect(), Math.min(RETRY_PAUSE_MS * this.#retries++, 1000));
      return;
    }
    // An app may answer and close without reading the rest, as with an HTTP 413. That answer is whole.
    const whole = !problem || (problem.code === 'closed-early' && this.gotReply);
    this.#finish({ whole, problem: problem && blamePod(problem, attachment) });
  }

  #mayTryAgain(end: ChannelEnd, problem: Problem, attachment: Attachment): boolean {
    const provenUnseen = this.owner.mayRetry(this, problem, attachment);
    const nothingSent = this.#keptBytes === 0 && (end.kind === 'lost' || end.kind === 'unanswered');
    return this.#kept !== undefined && (provenUnseen || nothingSent) && performance.now() < this.#deadline;
  }

  #detach(): Attachment | undefined {
    const { attachment } = this;
    this.attachment = this.#channel = undefined;
    if (attachment) this.owner.detached(this, attachment);
    return attachment;
  }

  #finish(end: StreamEnd): void {
    if (this.#finished) return;
    this.close();
    this.handler.ended(end);
  }
}

/** Where a pod that is not Ready refuses, its state is the likelier cause, and a relay would not help. */
function blamePod(problem: Problem, { backend, port }: Attachment): Problem {
  if (problem.code !== 'refused' || backend.kind === 'host' || backend.ready) return problem;
  const message = `${backend.name} is ${backend.status}, and nothing listens on ${port} there. Look in its log.`;
  return { code: 'pod-not-ready', message };
}
