import type { ReloadStatus } from '../../../shared/certs';
import type { Problem } from '../../../shared/problem';
import { Backoff } from '../../base/backoff';
import { Emitter } from '../../base/emitter';
import { toProblem } from '../../base/failure';
import type { Input } from '../parse/material';
import type { Watch, FileWatcher } from './file-watcher';
import { findShrunken, isLasting, sameProblem, sameSnapshot, takeSnapshot, type Snapshot } from './snapshot';

export interface ReloaderOptions<T> {
  files: string[];
  /** Gets one input for each file, in order. It throws if they are not fit for use. */
  parse(inputs: Input[]): Promise<T>;
  /** How long a bad state may be a write under way. */
  pendingMs?: number;
  retryMs?: { first: number; cap: number };
}

/** Each parses in more cases than the one before: new bytes that came whole, any new bytes, rejected ones, and any. */
const REASONS = ['rename', 'hint', 'retry', 'demand'] as const;
type Reason = (typeof REASONS)[number];

interface Request {
  reason: Reason;
  noticedAt: number;
}

/** Keeps the last good reading of some files, and replaces it as soon as they hold another good one. */
export class Reloader<T> {
  /** The last good state. It is the same object until the next reload. */
  value: T | undefined;
  status: ReloadStatus = { phase: 'loading' };
  /** A new object for each reload, the first load included. */
  lastReload: { at: number; tookMs: number } | undefined;
  /** Resolves once the first read has succeeded or failed. */
  readonly first: Promise<void>;
  readonly #changes = new Emitter();
  readonly onChange = this.#changes.on;
  readonly #watch: Watch;
  readonly #pendingMs: number;
  readonly #backoff: Backoff;
  #good: Snapshot | undefined;
  /** When the last read began that found the good state. */
  #goodAt = -Infinity;
  /** A write or a burst is under way, so the next read waits for the debounce. */
  #awaitsHint = false;
  #bad: Snapshot | undefined;
  #pendingUntil = 0;
  #retry: NodeJS.Timeout | undefined;
  #queue: Promise<void>;
  /** The check that has not begun. It will read after any request that joins it, so one is enough. */
  #next: Request | undefined;
  #closed = false;

  constructor(
    fileWatcher: Pick<FileWatcher, 'watch'>,
    private readonly options: ReloaderOptions<T>,
  ) {
    this.#pendingMs = options.pendingMs ?? 2000;
    this.#backoff = new Backoff(options.retryMs?.first ?? 500, options.retryMs?.cap ?? 60_000);
    this.#watch = fileWatcher.watch(
      options.files,
      (noticedAt) => void this.#request('hint', noticedAt),
      (noticedAt) => void this.#request('rename', noticedAt),
    );
    this.#queue = this.#watch.ready;
    this.first = this.#request('hint');
  }

  /** What could be read of the files, while they are not the ones in use. */
  get rejected(): Input[] | undefined {
    return this.#bad?.inputs;
  }

  /** Parses again even if the bytes are the same, as after a passphrase was given. */
  reload(): Promise<void> {
    return this.#request('demand');
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#retry);
    this.#watch.close();
  }

  #request(reason: Reason, noticedAt = performance.now()): Promise<void> {
    if (this.#next) {
      if (REASONS.indexOf(reason) > REASONS.indexOf(this.#next.reason)) this.#next.reason = reason;
      return this.#queue;
    }
    const request = (this.#next = { reason, noticedAt });
    const check = (): Promise<void> => {
      this.#next = undefined;
      return this.#check(request);
    };
    // A listener that threw must not end the reloading.
    return (this.#queue = this.#queue.then(check, check));
  }

  async #check({ reason, noticedAt }: Request): Promise<void> {
    const isEarly = reason === 'rename';
    if (this.#closed || (isEarly && (this.#awaitsHint || !this.#good))) return;
    const readAt = performance.now();
    const snapshot = await takeSnapshot(this.options.files);
    // Asked after the read, so that every change which the read saw has been heard of.
    this.#awaitsHint = isEarly && !(await this.#watch.isWholeSince(this.#goodAt));
    if (this.#closed || this.#awaitsHint) return;
    if (reason !== 'demand' && sameSnapshot(snapshot, this.#good)) {
      this.#goodAt = readAt;
      return this.#bad && this.#settle();
    }
    if ((isEarly || reason === 'hint') && sameSnapshot(snapshot, this.#bad)) return;
    // An early read may fall between the renames of two files. If the fault lasts, the hint that follows finds it.
    const reject = (problem: Problem): void => (isEarly ? undefined : this.#reject(snapshot, problem));
    if (snapshot.problem) return reject(snapshot.problem);

    let value: T;
    try {
      value = await this.options.parse(snapshot.inputs);
    } catch (error) {
      return reject(toProblem(error));
    }
    if (this.#closed || (reason !== 'demand' && this.#holdBack(snapshot))) return;
    this.value = value;
    this.#good = snapshot;
    this.#goodAt = readAt;
    this.lastReload = { at: Date.now(), tookMs: Math.round(performance.now() - noticedAt) };
    this.#settle();
  }

  /**
   * A write that pauses between two blocks leaves a valid but shorter bundle or chain. So a file that shrank by a write
   * in place must stay unchanged for the pending time. One that was replaced whole need not.
   */
  #holdBack(snapshot: Snapshot): boolean {
    const waitMs = this.#watch.writtenAt + this.#pendingMs - performance.now();
    const shrunken = waitMs > 0 && this.#good && findShrunken(snapshot, this.#good);
    if (!shrunken) return false;
    const message = `${shrunken.label} has become shorter, and may be half written. It is used once it stays as it is.`;
    this.#pendingUntil = performance.now() + waitMs;
    this.#showBad(snapshot, 'pending', { code: 'write-under-way', message }, waitMs);
    return true;
  }

  #reject(snapshot: Snapshot, problem: Problem): void {
    if (this.#closed) return;
    const now = performance.now();
    if (!sameSnapshot(snapshot, this.#bad)) {
      this.#backoff.reset();
      // More bad states do not put off the failure. After one, a change may be the start of the repair.
      if (this.status.phase !== 'pending') this.#pendingUntil = now + this.#pendingMs;
    }
    if (isLasting(problem)) this.#pendingUntil = 0;
    const leftMs = this.#pendingUntil - now;
    if (leftMs > 0) this.#showBad(snapshot, 'pending', problem, Math.min(leftMs, this.#backoff.next()));
    else this.#showBad(snapshot, 'failed', problem, this.#backoff.next());
  }

  #showBad(snapshot: Snapshot, phase: 'pending' | 'failed', problem: Problem, retryMs: number): void {
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => void this.#request('retry'), Math.ceil(retryMs));
    const sameStatus = this.status.phase === phase && sameProblem(this.status.problem, problem);
    const sameBytes = sameSnapshot(snapshot, this.#bad);
    if (!sameStatus) this.status = { phase, problem };
    if (!sameBytes) this.#bad = snapshot;
    if (!sameStatus || !sameBytes) this.#changes.emit();
  }

  #settle(): void {
    clearTimeout(this.#retry);
    this.#bad = undefined;
    this.status = { phase: 'loaded' };
    this.#changes.emit();
  }
}
