import { isDeepStrictEqual } from 'node:util';
import { DEMO_CONTEXT } from '../../shared/cluster';
import { isLoopbackUrl } from '../base/network/url';
import type { Clusters } from '../cluster/clusters';
import { compareClusters, type ClusterIdentity } from '../cluster/identity';
import { memorablePorts, type PortChooser, type PortUse } from '../forward/local/port-choice';
import type { Settings } from '../settings/schema';
import type { SettingsStore } from '../settings/settings-store';

const MOST_REMEMBERED = 1000;
/** A controller's pod, which a rollout replaces with one of another name. */
const GENERATED_NAME = /-[b-df-hj-np-tv-z24-9]{5}$/;

const keyOf = ({ context, namespace, target, remote, protocol }: PortUse): string =>
  JSON.stringify([context, namespace, target?.kind, target?.name, remote, protocol]);

/** Whether its port may pass to `next` with nobody misled. */
const yieldsTo = ({ context, target }: PortUse, next: PortUse): boolean =>
  (context === DEMO_CONTEXT && next.context !== DEMO_CONTEXT) ||
  (context === next.context && target?.kind === 'pod' && GENERATED_NAME.test(target.name));

const describe = ({ context, target }: PortUse): string =>
  `${target ? `${target.kind} ${target.name}` : 'the proxy'} in ${context}`;

/** The server that a port last led to, if that may have been another cluster's. */
function formerServer({ cluster, server }: Settings['localPorts'][number], now: ClusterIdentity): string | undefined {
  if (cluster) return compareClusters(cluster, now) === 'same' ? undefined : cluster.server;
  return server === (isLoopbackUrl(now.server) ? 'localhost' : now.server) ? undefined : server;
}

/** Gives each target the same local port at every launch, and keeps that port from all others. */
export class RememberedPorts implements PortChooser {
  constructor(
    private readonly settings: SettingsStore,
    private readonly clusters: Pick<Clusters, 'identityOf'>,
  ) {}

  candidates(use: PortUse, remote: number): number[] {
    const [own, others] = [this.#portsOf(use), this.#heldAgainst(use)];
    return [...own, ...memorablePorts(remote).filter((port) => !own.includes(port) && !others.has(port))];
  }

  bound(use: PortUse, local: number, how: 'chosen' | 'named' | 'any'): string | undefined {
    const { localPorts } = this.settings.value;
    const [usual] = this.#portsOf(use);
    const last = localPorts.find((each) => each.local === local && each.protocol === use.protocol);
    const isOwn = last !== undefined && keyOf(last) === keyOf(use);
    // The demo borrows a port that the user names for it, and leaves it to its owner.
    const borrows = last !== undefined && use.context === DEMO_CONTEXT && last.context !== DEMO_CONTEXT;
    // The demo has a new CA in each run.
    const cluster = use.context === DEMO_CONTEXT ? undefined : this.clusters.identityOf(use.context);
    const isNews = how === 'named' ? local !== usual : how === 'chosen' && !isOwn;
    if (isNews && !borrows) {
      const kept = localPorts.filter((each) => each !== last);
      // A target's first port is its usual one, so those that it had go behind a named one.
      const behind = how === 'named' ? kept.filter((each) => keyOf(each) === keyOf(use)) : [];
      const ahead = kept.filter((each) => !behind.includes(each));
      this.settings.update({ localPorts: [...ahead, { ...use, local, cluster }, ...behind].slice(-MOST_REMEMBERED) });
    } else if (isOwn && cluster && !isDeepStrictEqual(last.cluster, cluster)) {
      this.settings.update({
        localPorts: localPorts.map((each) => (each === last ? { ...use, local, cluster } : each)),
      });
    }
    const risk = 'What you set up for that one now reaches this cluster.';
    if (last && last.context !== use.context && last.context !== DEMO_CONTEXT) {
      return `Port ${local} last led to ${describe(last)}. ${risk}`;
    }
    // A name such as "default" passes to another cluster when its file is replaced, or KUBECONFIG changes.
    const former = last?.context === use.context && cluster && formerServer(last, cluster);
    if (former) {
      const now = former === cluster.server ? 'what may be another at that address' : cluster.server;
      return `Port ${local} last led to the cluster at ${former}, and this context now names ${now}. ${risk}`;
    }
    const isDisplaced = how === 'chosen' && usual !== undefined && usual !== local;
    return isDisplaced ? `Its usual port, ${usual}, is in use, so it has ${local} for now.` : undefined;
  }

  #portsOf(use: PortUse): number[] {
    const key = keyOf(use);
    return this.settings.value.localPorts.filter((each) => keyOf(each) === key).map(({ local }) => local);
  }

  /** Saved forwards and proxies keep their ports too, even those that have never run. */
  #heldAgainst(use: PortUse): Set<unknown> {
    const { localPorts, forwards, proxies } = this.settings.value;
    const holders: (PortUse & { local: unknown })[] = [
      ...localPorts,
      ...forwards.flatMap(({ spec }) =>
        spec.ports.map((port) => ({ ...spec, ...port, local: port.local === 'same' ? port.remote : port.local })),
      ),
      ...proxies.map(({ spec: { context, port } }) => ({ context, local: port })),
    ];
    const blocks = (holder: PortUse): boolean =>
      holder.protocol === use.protocol && keyOf(holder) !== keyOf(use) && !yieldsTo(holder, use);
    return new Set(holders.filter(blocks).map(({ local }) => local));
  }
}
