import { isDeepStrictEqual } from 'node:util';
import type { ContextInfo } from '../../shared/cluster';
import { Emitter } from '../base/emitter';
import { isLoopbackUrl } from '../base/network/url';
import type { Clusters } from '../cluster/clusters';
import { compareClusters } from '../cluster/identity';
import type { Settings } from '../settings/schema';
import type { SettingsStore } from '../settings/settings-store';

type Mark = Settings['production'][number];

/** The clusters that the user has marked as production. A mark holds for its context, and any that may share its cluster. */
export class ProductionMarks {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  /** By name. */
  contexts: string[] = [];

  constructor(
    private readonly settings: SettingsStore,
    private readonly clusters: Pick<Clusters, 'state' | 'onChange' | 'identityOf'>,
  ) {
    for (const source of [settings, clusters]) source.onChange(() => this.#update());
    this.#update();
  }

  set(context: string, marked: boolean): void {
    const { contexts } = this.clusters.state;
    const info = contexts.find(({ name }) => name === context);
    const others = this.settings.value.production.flatMap((mark) => {
      if (info && this.#covers(mark, info)) return [];
      if (mark.context !== context) return mark;
      // The name has passed to another cluster, and the one that was marked stays so.
      const heir = contexts.find((each) => this.#covers(mark, each));
      return heir ? { ...mark, context: heir.name } : [];
    });
    const cluster = this.clusters.identityOf(context);
    // A loopback address may lead to another cluster each day.
    const server = info?.server && !isLoopbackUrl(info.server) ? info.server : undefined;
    const mark = cluster ? { context, cluster } : { context, server };
    this.settings.update({ production: marked ? [...others, mark] : others });
  }

  /** Whether a context may lead to the cluster that was marked. */
  #covers({ context, cluster, server = cluster?.server }: Mark, other: ContextInfo): boolean {
    const identity = this.clusters.identityOf(other.name);
    if (!cluster || !identity) return server === other.server;
    if (compareClusters(cluster, identity) !== 'different') return true;
    // Its CA may have been replaced whole, as while Fairlead was closed.
    const own = this.clusters.identityOf(context);
    const hasStayed = own?.server === cluster.server && !isLoopbackUrl(own.server);
    return hasStayed && compareClusters({ ...cluster, authorities: own.authorities }, identity) !== 'different';
  }

  /** Follows a cluster through its CA's rotation, and ties a mark that names none to its context's. */
  #followed(mark: Mark): Mark {
    const { context, cluster, server } = mark;
    const now = this.clusters.identityOf(context);
    if (!now) return mark;
    const holds = cluster ? compareClusters(cluster, now) === 'same' : (server ?? now.server) === now.server;
    return holds ? { context, cluster: now } : mark;
  }

  #update(): void {
    const marks = this.settings.value.production.map((mark) => this.#followed(mark));
    if (!isDeepStrictEqual(marks, this.settings.value.production)) this.settings.update({ production: marks });
    const onMarked = this.clusters.state.contexts.filter((each) => marks.some((mark) => this.#covers(mark, each)));
    const contexts = [...new Set([...marks.map(({ context }) => context), ...onMarked.map(({ name }) => name)])];
    if (isDeepStrictEqual(contexts, this.contexts)) return;
    this.contexts = contexts;
    this.#changed.emit();
  }
}
