// The watches on Ingresses, Gateways and their like.
import type { Cluster } from '../../../cluster/cluster';
import type { AnyKind } from '../../../cluster/objects/kinds';
import type { Labels } from '../../../cluster/objects/selector';
import { installedAmong } from '../../../cluster/watch/api';
import { feedOf, type Feed } from './feeds';
import { isForbidden } from './gaps';
import {
  gatewayUses,
  ingressUses,
  istioUses,
  openShiftUses,
  tlsStoreUses,
  traefikRouteUses,
  type RouteReference,
} from './route-uses';

type Open = (cluster: Cluster, query: { namespace: string | null }, onChange: () => void) => Feed<RouteReference[]>;

const FEEDS = new Map<AnyKind, Open>([
  ['ingress', feedOf('ingress', ingressUses)],
  ['gateway', feedOf('gateway', gatewayUses)],
  ['listenerset', feedOf('listenerset', gatewayUses)],
  ['istiogateway', feedOf('istiogateway', istioUses)],
  ['ingressroute', feedOf('ingressroute', traefikRouteUses('IngressRoute'))],
  ['ingressroutetcp', feedOf('ingressroutetcp', traefikRouteUses('IngressRouteTCP'))],
  ['tlsstore', feedOf('tlsstore', tlsStoreUses)],
  ['route', feedOf('route', openShiftUses)],
]);
const USUAL: AnyKind[] = ['ingress', 'gateway'];
/** These may take a certificate from another namespace. */
const FAR_REACHING: AnyKind[] = ['gateway', 'listenerset', 'istiogateway'];

/** Whether every pod that a service selects has these labels. */
export function selectsOnly(selector: string, labels: Labels): boolean {
  const [terms, wanted] = [selector.split(','), Object.entries(labels)];
  return wanted.length > 0 && wanted.every(([key, value]) => terms.includes(`${key}=${value}`));
}

/** An Istio Gateway's Secret is in each namespace that has its pods. `selectors` are the services', by `objectKey`. */
function placed(references: RouteReference[], selectors: ReadonlyMap<string, string>): RouteReference[] {
  const use = references[0]?.use;
  if (use?.kind !== 'gateway' || !('labels' in use.servedBy)) return references;
  const { labels } = use.servedBy;
  const homes = new Set(
    [...selectors].flatMap(([key, selector]) => (selectsOnly(selector, labels) ? key.split('/', 1) : [])),
  );
  if (homes.size === 0) return references;
  // Gateway pods of several namespaces often share their labels, so this one's Secret may be with any of them.
  return [...homes].flatMap((namespace) =>
    references.map((each) => ({ ...each, namespace, unsure: namespace !== use.namespace })),
  );
}

export class RouteFeeds {
  /** Which of the rarer kinds the cluster has is not yet known. */
  discovering = true;
  readonly #open = new Map<AnyKind, Feed<RouteReference[]>>();
  readonly #closing = new AbortController();

  constructor(
    private readonly cluster: Cluster,
    private readonly namespace: string | null,
    private readonly onChange: () => void,
  ) {
    for (const kind of USUAL) this.#watch(kind);
    this.discover();
  }

  get feeds(): Feed<RouteReference[]>[] {
    return [...this.#open.values()];
  }

  references(selectors: ReadonlyMap<string, string>): RouteReference[] {
    return this.feeds.flatMap(({ informer }) =>
      [...informer.items.values()].flatMap((each) => placed(each, selectors)),
    );
  }

  /** Only kinds that are installed are listed, so that nobody is told to get a permission for one that is not. */
  discover(): void {
    const { signal } = this.#closing;
    const unwatched = [...FEEDS.keys()].filter((kind) => !this.#open.has(kind));
    void installedAmong(this.cluster, unwatched, signal).then((kinds) => {
      if (signal.aborted) return;
      for (const kind of kinds) if (!this.#open.has(kind)) this.#watch(kind);
      this.discovering = false;
      this.onChange();
    });
  }

  /** One who may not list a kind in the whole cluster may still list it in the namespace. */
  narrowRefused(): void {
    for (const [kind, feed] of this.#open) {
      if (!this.namespace || feed.informer.query.namespace !== null || !isForbidden(feed)) continue;
      feed.close();
      this.#watch(kind, this.namespace);
    }
  }

  /** Its feeds are closed with the inventory's others. */
  close(): void {
    this.#closing.abort();
  }

  #watch(kind: AnyKind, namespace = FAR_REACHING.includes(kind) ? null : this.namespace): void {
    const feed = FEEDS.get(kind)?.(this.cluster, { namespace }, this.onChange);
    if (feed) this.#open.set(kind, feed);
  }
}
