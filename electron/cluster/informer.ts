import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../shared/problem';
import { Backoff } from '../base/backoff';
import type { Unsubscribe } from '../base/emitter';
import { toProblem } from '../base/failure';
import { get, list, watch, type Query } from './api';
import type { Cluster } from './cluster';
import type { Kind, Models } from './kinds';

export interface InformerOptions<K extends Kind, V> {
  query: Query<K>;
  /** Keeps only what the owner needs. Undefined leaves the object out. */
  project: (object: Models[K]) => V | undefined;
  /** How often to list where watching is forbidden. */
  pollMs: number;
  onChange: () => void;
}

/** A watch that lasts this long was healthy, however it ended. */
const HEALTHY_WATCH_MS = 5000;
/** The start of a long first list is shown early. It is enough to fill a window. */
const EARLY_ITEMS = 100;
const REFUSED = [403, 405];

const keyOf = ({ metadata }: Models[Kind]): string => `${metadata?.namespace ?? ''}/${metadata?.name ?? ''}`;

/** Keeps a query's result current: it lists, then watches, and falls back to what its rights allow. */
export class Informer<K extends Kind, V> {
  items = new Map<string, V>();
  /** Whether `items` has held a whole list at least once. */
  synced = false;
  /** Why `items` may be out of date. */
  trouble: { problem: Problem; retryAt?: number } | undefined;
  readonly #backoff = new Backoff(250, 15_000);
  readonly #unsubscribe: Unsubscribe;
  #attempt = new AbortController();
  #version: string | undefined;
  #mayList = true;
  #mayWatch = true;
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly options: InformerOptions<K, V>,
  ) {
    this.#unsubscribe = cluster.onRenewed(() => {
      this.#mayList = this.#mayWatch = true;
      this.refresh();
    });
    void this.#run();
  }

  /** Lists again now, on a new connection. */
  refresh(): void {
    this.#version = undefined;
    this.#backoff.reset();
    this.#attempt.abort();
  }

  close(): void {
    this.#closed = true;
    this.#unsubscribe();
    this.#attempt.abort();
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      const delay = await this.#follow(signal).catch((error: unknown) => {
        if (signal.aborted) return 0;
        const wait = this.#backoff.next();
        this.#version = undefined;
        this.trouble = { problem: toProblem(error), retryAt: Date.now() + wait };
        this.options.onChange();
        return wait;
      });
      await sleep(delay, undefined, { signal }).catch(() => {});
    }
  }

  /** Returns how long to wait before the next round. */
  async #follow(signal: AbortSignal): Promise<number> {
    if (this.#version === undefined) await this.#list(signal);
    if (!this.#mayWatch || !this.#mayList) {
      this.#version = undefined;
      this.#backoff.reset();
      return this.options.pollMs;
    }
    const started = performance.now();
    let opened = false;
    try {
      for await (const event of watch(this.cluster, this.options.query, this.#version, signal)) {
        signal.throwIfAborted();
        opened = true;
        if (event.type === 'opened') continue;
        this.#version = event.resourceVersion ?? this.#version;
        if (event.type !== 'bookmark') this.#change(event.object, event.type === 'deleted');
      }
    } catch (error) {
      const { code, httpStatus = 0 } = toProblem(error);
      if (REFUSED.includes(httpStatus)) this.#mayWatch = false;
      // A dropped connection resumes where it was. Anything else lists again, which tells the cause if it lasts.
      if (!opened || code !== 'unreachable') this.#version = undefined;
    }
    if (performance.now() - started > HEALTHY_WATCH_MS) this.#backoff.reset();
    // While watches keep failing, the lists between them are a poll.
    return Math.min(this.#backoff.next(), this.options.pollMs);
  }

  async #list(signal: AbortSignal): Promise<void> {
    const { query, project, onChange } = this.options;
    const items = new Map<string, V>();
    const take = (object: Models[K]): void => {
      const value = project(object);
      const known = this.items.get(keyOf(object));
      if (value !== undefined) items.set(keyOf(object), known && isDeepStrictEqual(known, value) ? known : value);
      if (this.synced || signal.aborted || items.size !== EARLY_ITEMS) return;
      this.items = new Map(items);
      onChange();
    };
    let version: string | undefined;
    try {
      if (this.#mayList) version = await list(this.cluster, query, signal, take);
    } catch (error) {
      // kubectl needs only `get` on a named target, so `list` must not be a must.
      if (!query.name || toProblem(error).httpStatus !== 403) throw error;
      this.#mayList = false;
    }
    if (!this.#mayList && query.name) {
      const object = await get(this.cluster, { ...query, name: query.name }, signal);
      if (object) take(object);
    }
    signal.throwIfAborted();
    this.#version = version;
    this.items = items;
    this.synced = true;
    this.trouble = undefined;
    onChange();
  }

  #change(object: Models[K], deleted: boolean): void {
    const key = keyOf(object);
    const value = deleted ? undefined : this.options.project(object);
    if (isDeepStrictEqual(this.items.get(key), value)) return;
    if (value === undefined) this.items.delete(key);
    else this.items.set(key, value);
    this.options.onChange();
  }
}
