import { isDeepStrictEqual } from 'node:util';
import type { CatalogState, CatalogStatus, Resource, Scope } from '../../shared/cluster';
import { TARGET_KINDS, type TargetKind } from '../../shared/forward';
import { Emitter, type Unsubscribe } from '../base/emitter';
import type { Cluster } from './cluster';
import type { Clusters } from './clusters';
import { Informer } from './informer';
import { toResource } from './resource-rows';

const POLL_MS = 5000;
const NAMESPACE_POLL_MS = 30_000;

/** What can be forwarded to in the chosen context and namespace, kept live. */
export class Catalog {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  state: CatalogState = { scope: null, status: { phase: 'idle' }, namespaces: null };
  #scope: Scope | null = null;
  #source: { cluster: Cluster; namespaces: Informer<'namespace', string>; unsubscribe: Unsubscribe } | undefined;
  #informers = new Map<TargetKind, Informer<TargetKind, Resource>>();
  #resources: Map<string, Resource> | undefined;
  #namespaces: string[] | null = null;
  #notice: string | undefined;
  readonly #unsubscribe: Unsubscribe;

  constructor(private readonly clusters: Clusters) {
    this.#unsubscribe = clusters.onChange(() => this.setScope(this.#scope));
  }

  get resources(): ReadonlyMap<string, Resource> {
    const rows = (): Resource[] => [...this.#informers.values()].flatMap(({ items }) => [...items.values()]);
    return (this.#resources ??= new Map(rows().map((row) => [row.id, row])));
  }

  setScope(scope: Scope | null): void {
    const cluster = scope ? this.clusters.get(scope.context) : undefined;
    if (cluster === this.#source?.cluster && isDeepStrictEqual(scope, this.#scope)) return;
    if (cluster !== this.#source?.cluster) this.#useCluster(cluster);
    this.#scope = scope;
    this.#informers.forEach((informer) => informer.close());
    this.#informers = new Map();
    for (const kind of TARGET_KINDS) {
      if (!scope || !cluster) break;
      const informer = new Informer(cluster, {
        query: { kind, namespace: scope.namespace },
        project: (object) => toResource(kind, object),
        pollMs: POLL_MS,
        onChange: () => {
          this.#notice = undefined;
          this.#update();
        },
      });
      this.#informers.set(kind, informer);
    }
    this.#update();
  }

  /** Lists again now, on new connections. */
  retry(): void {
    this.#source?.cluster.retry();
  }

  close(): void {
    this.#unsubscribe();
    this.setScope(null);
  }

  #useCluster(cluster: Cluster | undefined): void {
    this.#source?.namespaces.close();
    this.#source?.unsubscribe();
    this.#namespaces = null;
    this.#notice = undefined;
    this.#source = cluster && {
      cluster,
      namespaces: new Informer(cluster, {
        query: { kind: 'namespace', namespace: null },
        project: ({ metadata }) => metadata?.name,
        pollMs: NAMESPACE_POLL_MS,
        onChange: () => {
          const informer = this.#source?.namespaces;
          this.#namespaces = informer?.synced ? [...informer.items.values()].toSorted() : null;
          this.#update();
        },
      }),
      unsubscribe: cluster.onNotice((text) => {
        this.#notice = text;
        this.#update();
      }),
    };
  }

  #status(): CatalogStatus {
    if (!this.#scope) return { phase: 'idle' };
    const informers = [...this.#informers];
    const unlisted = informers.flatMap(([kind, { trouble }]) => (trouble ? [{ kind, problem: trouble.problem }] : []));
    // A refusal is about one kind. Any other failure is about the whole cluster.
    const general = unlisted.find(({ problem }) => ![403, 404].includes(problem.httpStatus ?? 0));
    const failure = general ?? (unlisted.length === informers.length ? unlisted.at(-1) : undefined);
    // A plugin that speaks after a failure is signing in again, and may be waiting for the user to enter a code.
    if (general && this.#notice) return { phase: 'loading', notice: this.#notice };
    if (failure) return { phase: 'failed', problem: failure.problem };
    if (informers.some(([, { synced, trouble }]) => !synced && !trouble))
      return { phase: 'loading', notice: this.#notice };
    this.#notice = undefined;
    return { phase: 'live', unlisted };
  }

  #update(): void {
    this.#resources = undefined;
    const state = { scope: this.#scope, status: this.#status(), namespaces: this.#namespaces };
    if (!isDeepStrictEqual(state, this.state)) this.state = state;
    this.#changed.emit();
  }
}
