import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../../shared/problem';
import { Backoff } from '../../base/backoff';
import type { Unsubscribe } from '../../base/emitter';
import { Failure, toProblem } from '../../base/failure';
import { get, list, watch } from './api';
import type { Cluster } from '../cluster';
import type { AnyKind, Kind, Models } from '../objects/kinds';
import type { Query } from '../objects/query';
import { objectKey, type Summary } from '../objects/summary';

/** Where a watch goes on from. */
export interface Place {
  version: string;
  server: string | undefined;
  /** On the clock of `performance.now()`. */
  expiresAt: number;
}

export interface LastError {
  problem: Problem;
  retryAt?: number;
}

/**
 * Makes all that is kept of an object, or nothing to leave it out. `known` is what was kept of it before, and `live`
 * says that a watch has just told of it.
 */
export type Reduce<K extends AnyKind, T> = (
  object: Models[K],
  known: T | undefined,
  live: boolean,
) => T | undefined | Promise<T | undefined>;

export interface InformerOptions<K extends AnyKind = Kind, T = Summary> {
  query: Query<K>;
  reduce: Reduce<K, T>;
  /** A whole result from another informer, which saves the first list. */
  seed?: { items: ReadonlyMap<string, T>; place: Place | undefined; current: boolean };
  /** How often to read where watching is forbidden. */
  pollMs: number;
  /** How long to wait after a 403 or a 404, in place of the back-off. */
  refusedMs?: number;
  /** Whether it must read again after a gap. A watch that resumes gives no sign of when it has caught up. */
  mustBeCurrent?: () => boolean;
  /** With the key when only that item has changed. */
  onChange: (key?: string) => void;
}

/** A watch that lasts this long was healthy, however it ended. */
const HEALTHY_WATCH_MS = 5000;
/** Out of touch for longer, a local cluster may have been made anew, and would take the old version without a word. */
const PLACE_KEPT_MS = 30_000;
/** Failures come in bursts, and one new watch serves a burst. */
const REFRESH_GAP_MS = 1000;
/** For this long past the time for its next read, it may be without a watch and still count as current. */
const OVERDUE_MS = 3000;
/** A watch that has not opened for this long is more likely lost than waiting out a Retry-After. */
const OPENING_MS = 5000;
/** A watch with no version names what exists at once. */
const FIRST_EVENT_MS = 2000;
/**
 * A watch takes a connection for good, so what follows from this read gets the warm connection first, and does not
 * share the processor with a second handshake. What changes meanwhile, the watch then tells.
 */
const WATCH_DELAY_MS = 100;
const MAX_RETRY_AFTER_MS = 300_000;
/** The start of a long first list is shown early. It is enough to fill a window. */
const EARLY_ITEMS = 100;
const REFUSED = [403, 405];
/** A proxy may let no watch through. After this many tries with none ever open, reads take their place. */
const FIRST_WATCH_TRIES = 3;

const keyOf = ({ metadata }: Models[AnyKind]): string =>
  objectKey({ namespace: metadata?.namespace ?? '', name: metadata?.name ?? '' });

const statusOf = (error: unknown): number | undefined => toProblem(error).httpStatus;

/** Whether a failure is the network's, the login's or a busy server's, and says nothing against the watch's place. */
function isPassing(error: unknown): boolean {
  const { code, httpStatus } = toProblem(error);
  return httpStatus ? [401, 503].includes(httpStatus) : !['not-kubernetes', 'unexpected'].includes(code);
}

/** Keeps a query's result current: it reads, then watches, and falls back to what its permissions allow. */
export class Informer<K extends AnyKind = Kind, T = Summary> {
  readonly query: Query<K>;
  items: Map<string, T>;
  /** Whether `items` has held a whole result at least once. */
  synced: boolean;
  /** Whether the API server has borne that out. A seed may be old. */
  confirmed = false;
  /** Whether nothing is known to have kept a change from `items`. */
  current: boolean;
  /** Why `items` may be out of date. */
  lastError: LastError | undefined;
  readonly #backoff = new Backoff(250, 15_000);
  readonly #subscriptions: Unsubscribe[];
  #attempt = new AbortController();
  #place: Place | undefined;
  #refreshedAt = -Infinity;
  /** When the last read began, unless it has failed or been given up. */
  #readAt: number | undefined;
  #reading = false;
  /** Runs towards the next change of `current` that time alone brings. */
  #timer: NodeJS.Timeout | undefined;
  /** From when `refresh` may cut short what is under way. */
  #refreshableAt = Infinity;
  #watchTries = FIRST_WATCH_TRIES;
  #inPages = true;
  #mayGet = true;
  #mayWatch = true;
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly options: InformerOptions<K, T>,
  ) {
    this.query = options.query;
    this.items = new Map(options.seed?.items);
    this.synced = options.seed !== undefined;
    this.#place = options.seed?.place;
    this.current = options.seed?.current ?? false;
    if (this.current) this.#expectWatch();
    this.#subscriptions = [
      cluster.onRenewed(() => {
        this.#mayGet = this.#mayWatch = true;
        this.restart();
      }),
      cluster.onWake(() => this.restart()),
    ];
    void this.#run();
  }

  /** Whether RBAC keeps it from reading or from watching. */
  get refused(): boolean {
    return !this.#mayWatch || this.lastError?.problem.httpStatus === 403;
  }

  /** For a seed. It starts to age now. */
  get place(): Place | undefined {
    const limit = performance.now() + PLACE_KEPT_MS;
    return this.#place && { ...this.#place, expiresAt: Math.min(this.#place.expiresAt, limit) };
  }

  /** Asks again, since a watch can die unnoticed. A list is left to run, and so is a back-off that holds nobody up. */
  refresh(): void {
    const now = performance.now();
    if (now < this.#refreshableAt) return;
    const early = this.#refreshedAt + REFRESH_GAP_MS - now;
    if (early <= 0) return this.#interrupt();
    if (this.current || !this.#mustBeCurrent) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.refresh(), early);
  }

  /** Is not current until it has read at `time` or later. */
  readSince(time: number): void {
    const hasRead = this.#readAt !== undefined && this.#readAt >= time && (this.current || this.#reading);
    if (!hasRead) this.restart();
  }

  /** Gives up whatever is under way, and asks again now. */
  restart(): void {
    this.#backoff.reset();
    this.#interrupt();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#attempt.abort();
  }

  get #server(): string | undefined {
    const { profile } = this.cluster;
    return profile instanceof Failure ? this.#place?.server : profile.server;
  }

  get #mustBeCurrent(): boolean {
    return this.options.mustBeCurrent?.() ?? false;
  }

  #interrupt(): void {
    this.#refreshedAt = performance.now();
    this.#readAt = undefined;
    this.#fallBehind();
    this.#attempt.abort();
  }

  #fallBehind(): void {
    clearTimeout(this.#timer);
    // Whoever has caused this may be in the midst of hearing of another change.
    if (this.current && this.#mustBeCurrent) queueMicrotask(() => this.options.onChange());
    this.current = false;
  }

  #expectWatch(): void {
    clearTimeout(this.#timer);
    if (this.#closed) return;
    this.#timer = setTimeout(
      () => {
        this.#fallBehind();
        if (this.#mustBeCurrent && this.#refreshableAt !== Infinity) this.#interrupt();
      },
      Math.min(this.options.pollMs, HEALTHY_WATCH_MS) + OVERDUE_MS,
    );
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      this.#attempt = new AbortController();
      this.#refreshableAt = Infinity;
      const { signal } = this.#attempt;
      const delay = await this.#follow(signal).catch((error: unknown) => {
        if (signal.aborted) return 0;
        const wait = ([403, 404].includes(statusOf(error) ?? 0) && this.options.refusedMs) || this.#backoff.next();
        this.#refreshableAt = statusOf(error) !== 429 && this.#mustBeCurrent ? 0 : Infinity;
        this.#fallBehind();
        this.lastError = { problem: toProblem(error), retryAt: Date.now() + wait };
        this.options.onChange();
        return wait;
      });
      await sleep(delay, undefined, { signal }).catch(() => {});
    }
  }

  /** Returns how long to wait before the next round. */
  async #follow(signal: AbortSignal): Promise<number> {
    const hasPlace = this.#place && this.#place.server === this.#server && this.#place.expiresAt > performance.now();
    const resumes = hasPlace && (this.current || !this.#mustBeCurrent);
    if (!resumes) {
      this.#place = undefined;
      await this.#read(signal);
      this.#refreshableAt = 0;
      await sleep(WATCH_DELAY_MS, undefined, { signal });
    }
    if (!this.#mayWatch) {
      this.#place = undefined;
      this.#refreshableAt = 0;
      this.#backoff.reset();
      return this.options.pollMs;
    }
    try {
      const retryAfterMs = await this.#watch(signal);
      if (retryAfterMs) this.#refreshableAt = Infinity;
      return Math.max(retryAfterMs, Math.min(this.#backoff.next(), this.options.pollMs));
    } catch (error) {
      const httpStatus = statusOf(error);
      if (httpStatus === 429) this.#keepPlace(PLACE_KEPT_MS);
      // Where connections depend on it, a watch that fails must not undo the read that has just worked.
      const triesAgain = isPassing(error) && (resumes || !this.#mustBeCurrent) && --this.#watchTries > 0;
      if (signal.aborted || httpStatus === 429 || triesAgain) throw error;
      this.#place = undefined;
      // The watch has missed changes. One that never opened has not, since the read before it was only just made.
      if (httpStatus === 410) this.#fallBehind();
      // The list has outlasted the server's history. One reply is quicker than many pages.
      if (httpStatus === 410 && !resumes) this.#inPages = false;
      if (REFUSED.includes(httpStatus ?? 0)) {
        this.#mayWatch = false;
        this.options.onChange();
      }
      // While watches keep failing, the reads between them are a poll, and tell the cause if it lasts.
      return Math.min(this.#backoff.next(), this.options.pollMs);
    }
  }

  /** Returns when the watch has ended with its place intact, with any wait that the server asked for. */
  async #watch(signal: AbortSignal): Promise<number> {
    let openedAt: number | undefined;
    let retryAfterMs = 0;
    let unheard: NodeJS.Timeout | undefined;
    this.#refreshableAt = performance.now() + OPENING_MS;
    try {
      for await (const event of watch(this.cluster, this.query, this.#place?.version, signal)) {
        signal.throwIfAborted();
        if (event.type === 'opened') {
          openedAt = this.#refreshableAt = performance.now();
          this.#watchTries = Infinity;
          this.#keepPlace(Infinity);
          // Silence would mean that the object was deleted between the GET and the watch.
          if (!this.#place && this.items.size > 0) unheard = setTimeout(() => this.restart(), FIRST_EVENT_MS);
          clearTimeout(this.#timer);
          // What it missed comes first, and at once.
          if (!this.current) this.#timer = setTimeout(() => (this.current = true), HEALTHY_WATCH_MS);
          if (this.lastError || !this.confirmed) this.#confirm();
        } else if (event.type === 'error') {
          if (event.failure.httpStatus !== 429) throw event.failure;
          retryAfterMs = Math.min(event.retryAfterMs, MAX_RETRY_AFTER_MS);
        } else if (event.type !== 'bookmark') {
          clearTimeout(unheard);
          unheard = undefined;
          const key = keyOf(event.object);
          const item =
            event.type === 'put' ? await this.options.reduce(event.object, this.items.get(key), true) : undefined;
          signal.throwIfAborted();
          this.#moveTo(event.resourceVersion, Infinity);
          this.#change(key, item);
        } else if (!unheard) this.#moveTo(event.resourceVersion, Infinity);
      }
    } catch (error) {
      if (openedAt !== undefined) this.#fallBehind();
      // A dropped connection is not reported unless the next one fails too.
      if (openedAt === undefined || toProblem(error).code !== 'unreachable') throw error;
    } finally {
      clearTimeout(unheard);
      if (openedAt !== undefined) {
        this.#expectWatch();
        this.#keepPlace(retryAfterMs + PLACE_KEPT_MS);
        if (performance.now() - openedAt > HEALTHY_WATCH_MS) this.#backoff.reset();
      }
    }
    return retryAfterMs;
  }

  async #read(signal: AbortSignal): Promise<void> {
    const items = new Map<string, T>();
    [this.#readAt, this.#reading] = [performance.now(), true];
    const version = await this.#fetch(signal, items).finally(() => (this.#reading = false));
    signal.throwIfAborted();
    this.#moveTo(version, PLACE_KEPT_MS);
    this.items = items;
    this.synced = this.current = true;
    this.#expectWatch();
    this.#confirm();
  }

  /** Fills `items`, and returns the version to watch from. A GET gives none: its object's own may be long expired. */
  async #fetch(signal: AbortSignal, items: Map<string, T>): Promise<string | undefined> {
    const { cluster, query } = this;
    const take = async (object: Models[K]): Promise<void> => {
      signal.throwIfAborted();
      const key = keyOf(object);
      const known = this.items.get(key);
      const item = await this.options.reduce(object, known, false);
      if (item === undefined) return;
      items.set(key, known && isDeepStrictEqual(known, item) ? known : item);
      if (this.synced || signal.aborted || items.size !== EARLY_ITEMS) return;
      this.items = new Map(items);
      this.options.onChange();
    };
    let refusal: unknown;
    // A GET is what kubectl needs, and is served while a starting API server answers 429 to a list by name.
    if (query.name && this.#mayGet) {
      try {
        const object = await get(cluster, { ...query, name: query.name }, signal);
        if (object) await take(object);
        return undefined;
      } catch (error) {
        if (statusOf(error) !== 403) throw error;
        refusal = error;
      }
    }
    try {
      const version = await list(cluster, query, signal, take, this.#inPages);
      this.#mayGet = false;
      return version;
    } catch (error) {
      if (statusOf(error) === 403) {
        this.#mayGet = true;
        throw refusal ?? error;
      }
      if (statusOf(error) !== 410 || !this.#inPages) throw error;
      // Pages would expire again on this link. As in client-go, the list is asked for in one reply.
      this.#inPages = false;
      items.clear();
      return this.#fetch(signal, items);
    }
  }

  #confirm(): void {
    this.confirmed = true;
    this.lastError = undefined;
    this.options.onChange();
  }

  #moveTo(version: string | undefined, keptMs: number): void {
    if (version) this.#place = { version, server: this.#server, expiresAt: performance.now() + keptMs };
  }

  #keepPlace(keptMs: number): void {
    this.#place &&= { ...this.#place, expiresAt: performance.now() + keptMs };
  }

  #change(key: string, item: T | undefined): void {
    if (isDeepStrictEqual(this.items.get(key), item)) return;
    if (item === undefined) this.items.delete(key);
    else this.items.set(key, item);
    this.options.onChange(key);
  }
}
