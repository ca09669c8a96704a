// A handshake tells of one run of one pod, so its result ends with that.
import type { PodResult, SecretCheck } from '../../../../shared/tls-secrets';
import type { Cluster } from '../../../cluster/cluster';
import { objectKey } from '../../../cluster/objects/summary';
import { feedOf, type Feed } from '../inventory/feeds';
import type { SecretInventory } from '../inventory/inventory';
import { podFacts, runOf } from '../inventory/pod-facts';

type Told = Pick<SecretCheck, 'pods' | 'gone' | 'untrusted'>;

const openRuns = feedOf('pod', (pod) => runOf(podFacts(pod)));

export class Departures {
  /** A controller's pods are in no inventory. By namespace. */
  readonly #feeds = new Map<string, Feed<string>>();

  constructor(private readonly onChange: () => void) {}

  /** Gives the same object if no pod has gone. Without a source, it closes its watches. */
  applyTo<T extends Told>(
    told: T,
    namespace: string,
    source: { cluster: Cluster; inventory: SecretInventory } | undefined,
  ): T {
    this.#watch(source?.cluster, source ? told.pods : []);
    if (source?.inventory.status.phase !== 'live') return told;
    const { inventory } = source;
    const hasGone = (result: PodResult): boolean => {
      if (result.ingress) {
        const informer = this.#feeds.get(result.namespace)?.informer;
        return Boolean(result.run && informer?.synced) && informer?.items.get(objectKey(result)) !== result.run;
      }
      const pod = inventory.pod(namespace, result.name);
      return pod ? runOf(pod) !== result.run : !inventory.gapIn('pod');
    };
    const gone = new Set(told.pods.filter(hasGone));
    if (gone.size === 0) return told;
    const pods = told.pods.filter((each) => !gone.has(each));
    const left = new Set(pods.map(({ name }) => name));
    const untrusted = told.untrusted.filter((each) => each.pods.some((name) => left.has(name)));
    return { ...told, pods, untrusted, gone: [...(told.gone ?? []), ...gone] };
  }

  /** Only while one of them is blamed for something. */
  #watch(cluster: Cluster | undefined, results: PodResult[]): void {
    const blamed = results.filter(({ ingress, run, outcome }) => ingress && run && outcome !== 'current');
    const wanted = new Set(blamed.map(({ namespace }) => namespace));
    for (const [namespace, feed] of this.#feeds) {
      if (wanted.delete(namespace)) continue;
      feed.close();
      this.#feeds.delete(namespace);
    }
    if (cluster)
      for (const namespace of wanted) this.#feeds.set(namespace, openRuns(cluster, { namespace }, this.onChange));
  }
}
