import { Duplex } from 'node:stream';
import type { Problem } from '../../../shared/problem';
import { Failure } from '../../base/failure';
import type { Router } from './router';
import type { Stream, StreamEnd } from './stream';

const CUT: Problem = { code: 'cut', message: 'The connection to the pod was cut. Connect again.' };

/** A stream in Node's form. What has arrived can be read before it fails, and it fails with a `Failure`. */
export class TargetSocket extends Duplex {
  /** Resolves once it has a session, and rejects if it ends before that. */
  readonly connected: Promise<void>;
  /** Whether the app had closed before the last write reached it. The reply may be whole all the same. */
  closedEarly = false;
  readonly #stream: Stream;
  #blockedWrite: (() => void) | undefined;
  #failure: Failure | undefined;

  constructor(router: Router, portIndex: number) {
    super();
    let connected: () => void;
    this.connected = new Promise((resolve, reject) => {
      connected = resolve;
      this.on('error', reject).once('close', () => reject(Failure.from(CUT)));
    });
    this.#stream = router.dial(portIndex, {
      connected: () => connected(),
      data: (bytes) => {
        this.push(Buffer.from(bytes));
        this.#backlogChanged();
      },
      drain: () => this.#unblock(),
      ended: (end) => this.#ended(end),
    });
  }

  /** Whether a new connection would go to the same pod now. One that is kept for reuse is good only while it would. */
  get current(): boolean {
    return this.#stream.current;
  }

  override read(size?: number): unknown {
    const chunk: unknown = super.read(size);
    this.#backlogChanged();
    return chunk;
  }

  override _read(): void {}

  override _write(bytes: Buffer, _: BufferEncoding, done: () => void): void {
    if (this.#stream.write(bytes)) done();
    else this.#blockedWrite = done;
  }

  override _final(done: () => void): void {
    this.#stream.end();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#stream.close();
    this.#stream.setBacklog(0);
    done(error);
  }

  #backlogChanged(): void {
    if (this.destroyed) return;
    this.#stream.setBacklog(this.readableLength);
    if (this.#failure && this.readableLength === 0) queueMicrotask(() => this.destroy(this.#failure));
  }

  #ended({ whole, problem = CUT }: StreamEnd): void {
    this.#unblock();
    this.closedEarly = problem.code === 'closed-early';
    if (whole) return void this.push(null);
    this.#failure = Failure.from(problem);
    // Its reader has stopped, and would never get to the failure.
    if (problem.code === 'stalled' || this.readableLength === 0) this.destroy(this.#failure);
  }

  #unblock(): void {
    const done = this.#blockedWrite;
    this.#blockedWrite = undefined;
    done?.();
  }
}
