import type { Informer, InformerOptions, Place, LastError } from './informer';
import { queryKey, type Query } from '../objects/query';
import { labelMatcher, type LabelMatcher } from '../objects/selector';
import { objectKey, type Summary } from '../objects/summary';

export interface ViewOptions {
  query: Query;
  /** How often to read where watching is forbidden. */
  pollMs: number;
  /** Connections are routed by it. So after any gap it is read again, where a watch would only resume. */
  mustBeCurrent?: boolean;
  /** Never called before `open` has returned. */
  onChange: () => void;
}

/** One reader's share of the cluster's watches. */
export interface View {
  readonly items: ReadonlyMap<string, Summary>;
  /** Whether `items` has held a whole result at least once. */
  readonly synced: boolean;
  /** Why `items` may be out of date. */
  readonly lastError: LastError | undefined;
  /** Whether nothing is known to have kept a change from `items`. */
  readonly current: boolean;
  /** Asks again, since a watch can die unnoticed. */
  refresh(): void;
  /** Is not current until it has been read at `time` or later, on the clock of `performance.now()`. */
  readSince(time: number): void;
  /** A paused view keeps its items, and causes no requests. */
  setPaused(paused: boolean): void;
  close(): void;
}

/** Picks a query's result out of whichever informer the store gives it. */
export class FilteredView implements View {
  items = new Map<string, Summary>();
  synced = false;
  lastError: LastError | undefined;
  state: 'active' | 'paused' | 'closed' = 'active';
  source: Informer | undefined;
  readonly key: string;
  readonly #matchesLabels: LabelMatcher | undefined;
  #pausedAt: Place | undefined;

  constructor(
    readonly options: ViewOptions,
    private readonly onStateChange: () => void,
  ) {
    this.key = queryKey(options.query);
    this.#matchesLabels = labelMatcher(options.query.labelSelector ?? '');
  }

  /** Lets an informer for this view's own query go on from here. */
  get seed(): InformerOptions['seed'] {
    if (!this.synced) return undefined;
    return { items: this.items, place: this.source ? this.source.place : this.#pausedAt, current: this.current };
  }

  get current(): boolean {
    return this.source?.current ?? false;
  }

  refresh(): void {
    this.source?.refresh();
  }

  readSince(time: number): void {
    this.source?.readSince(time);
  }

  setPaused(paused: boolean): void {
    if (this.state !== 'closed') this.#enter(paused ? 'paused' : 'active');
  }

  close(): void {
    this.#enter('closed');
  }

  /** What this view would hold if `informer` served it. */
  select(informer: Informer): Map<string, Summary> {
    const { namespace, name } = this.options.query;
    const keys = name && namespace ? [objectKey({ namespace, name })] : informer.items.keys();
    const items = new Map<string, Summary>();
    for (const key of keys) {
      const summary = informer.items.get(key);
      if (summary && this.#matches(summary, informer)) items.set(key, summary);
    }
    return items;
  }

  /** Takes in a change of the source: of one item, or with no key, of anything. */
  update(key?: string): void {
    const { source } = this;
    if (!source) return;
    if (key === undefined) {
      if (source.synced || !this.synced) this.items = this.select(source);
      this.synced ||= source.synced;
      // The refusal of a wider query is not this reader's error, and its own query is tried next.
      this.lastError = source.refused && queryKey(source.query) !== this.key ? undefined : source.lastError;
    } else {
      const summary = source.items.get(key);
      if (summary && this.#matches(summary, source)) this.items.set(key, summary);
      else if (!this.items.delete(key)) return;
    }
    this.options.onChange();
  }

  #matches(summary: Summary, { query: served }: Informer): boolean {
    const { namespace, name, labelSelector, ip } = this.options.query;
    if (ip && ip !== (summary.pod?.ip ?? summary.clusterIPs?.[0])) return false;
    if ((namespace && summary.namespace !== namespace) || (name && summary.name !== name)) return false;
    return labelSelector === served.labelSelector || this.#matchesLabels?.(summary.labels ?? {}) === true;
  }

  #enter(state: FilteredView['state']): void {
    if (state === this.state) return;
    this.state = state;
    if (this.source) this.#pausedAt = this.source.place;
    this.source = undefined;
    this.onStateChange();
  }
}
