import { isDeepStrictEqual } from 'node:util';
import type { Cluster } from '../cluster';
import { Informer } from './informer';
import { covers, queryKey, type Query } from '../objects/query';
import type { Kind } from '../objects/kinds';
import { summarize, type Summary } from '../objects/summary';
import { FilteredView, type View, type ViewOptions } from './view';
import { planWatches, type Standing } from './watch-plan';

/** Whether a view can change its source now. A long list ends in the past, and must first catch up with the view. */
function mayMove(view: FilteredView, target: Informer): boolean {
  const { source } = view;
  if (!source || source.refused) return true;
  if (!target.synced) return false;
  if (view.options.mustBeCurrent && source.current && !target.current) return false;
  return !source.synced || source.lastError !== undefined || isDeepStrictEqual(view.select(target), view.items);
}

/** One cluster's watches, shared by all who read it. An informer runs for as long as a view needs it. */
class WatchStore {
  readonly #views = new Set<FilteredView>();
  readonly #informers = new Map<string, Informer>();
  /** The keys of queries that RBAC refused. They outlive their informers, so that a merge is not tried again. */
  readonly #refused = new Set<string>();
  #scheduled = false;
  #moving = false;

  constructor(private readonly cluster: Cluster) {
    cluster.onRenewed(() => this.#refused.clear());
  }

  open(options: ViewOptions): View {
    const view = new FilteredView(options, () => this.#schedule());
    this.#views.add(view);
    this.#schedule();
    return view;
  }

  known(kind: Kind, key: string): Summary | undefined {
    const holders = [...this.#views].filter(({ options, items }) => options.query.kind === kind && items.has(key));
    return (holders.find(({ state }) => state === 'active') ?? holders[0])?.items.get(key);
  }

  /** Views that open together are planned together. */
  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    queueMicrotask(() => {
      this.#scheduled = false;
      this.#reconcile();
    });
  }

  #reconcile(): void {
    for (const [key, { refused }] of this.#informers) {
      if (refused) this.#refused.add(key);
      else this.#refused.delete(key);
    }
    for (const view of this.#views) if (view.state === 'closed') this.#views.delete(view);
    const views = [...this.#views].filter(({ state }) => state === 'active');
    const wanted = views.map(({ options }) => options.query);
    const plan = planWatches(wanted, (query) => this.#standing(query));

    const needed = new Set<Informer | undefined>();
    this.#moving = false;
    for (const view of views) {
      const { query } = view.options;
      // Even a watch that is on its way out can give a new view its first result.
      if (!view.source) this.#serve(view, this.#liveFor(query));
      // An owner may close its other views as it hears of a change.
      if (view.state !== 'active') continue;
      const target = this.#informerFor(plan.get(view.key) ?? query, view);
      if (target !== view.source && mayMove(view, target)) this.#serve(view, target);
      this.#moving ||= target !== view.source;
      needed.add(target).add(view.source);
    }
    for (const [key, informer] of this.#informers) {
      if (needed.has(informer)) continue;
      informer.close();
      this.#informers.delete(key);
    }
  }

  #standing(query: Query): Standing {
    const key = queryKey(query);
    if (this.#refused.has(key)) return 'refused';
    return this.#informers.get(key)?.confirmed ? 'live' : 'unknown';
  }

  #liveFor(query: Query): Informer | undefined {
    return [...this.#informers.values()].find((each) => each.confirmed && !each.refused && covers(each.query, query));
  }

  #serve(view: FilteredView, source: Informer | undefined): void {
    if (view.state !== 'active') return;
    view.source = source;
    if (view.options.mustBeCurrent && source?.synced && !source.current) source.readSince(-Infinity);
    view.update();
  }

  #informerFor(query: Query, view: FilteredView): Informer {
    const key = queryKey(query);
    const informer: Informer =
      this.#informers.get(key) ??
      new Informer(this.cluster, {
        query,
        reduce: (object) => summarize(query.kind, object),
        seed: key === view.key ? view.seed : undefined,
        pollMs: view.options.pollMs,
        mustBeCurrent: () => [...this.#views].some((each) => each.source === informer && each.options.mustBeCurrent),
        onChange: (changed) => {
          for (const each of this.#views) if (each.source === informer) each.update(changed);
          if (changed === undefined || this.#moving) this.#schedule();
        },
      });
    this.#informers.set(key, informer);
    return informer;
  }
}

const stores = new WeakMap<Cluster, WatchStore>();

/** An object that some view holds already, by its `objectKey`. It makes no request. */
export const knownObject = (cluster: Cluster, kind: Kind, key: string): Summary | undefined =>
  stores.get(cluster)?.known(kind, key);

/** Follows a query until the view is closed, on a watch that is already running where there is one. */
export function openView(cluster: Cluster, options: ViewOptions): View {
  const store = stores.get(cluster) ?? new WatchStore(cluster);
  stores.set(cluster, store);
  return store.open(options);
}
