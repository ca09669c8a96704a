import { isDeepStrictEqual } from 'node:util';
import type { ContextRelay, RelayOptions } from '../../shared/relay';
import { Emitter } from '../base/emitter';
import { Failure } from '../base/failure';
import { isLoopbackUrl } from '../base/network/url';
import type { Clusters } from '../cluster/clusters';
import { compareClusters, isRecognisable, type ClusterIdentity } from '../cluster/identity';
import type { Settings } from '../settings/schema';
import type { SettingsStore } from '../settings/settings-store';

type Saved = Settings['relays'][number];

/** Whether a consent that names only a server can have been for no other cluster. */
const isToldByUrl = ({ server, serverName, proxy, teleport }: ClusterIdentity): boolean =>
  !isLoopbackUrl(server) && !serverName && !proxy && !teleport;

/** Each context's relay options, and the user's consent. A consent holds for the cluster that the context named then. */
export class RelaySettings {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  state: ContextRelay[] = [];
  /** By context, the consents for clusters that a later launch could not recognise. */
  readonly #untilQuit = new Map<string, ClusterIdentity>();

  constructor(
    private readonly settings: SettingsStore,
    private readonly clusters: Pick<Clusters, 'state' | 'onChange' | 'identityOf'>,
  ) {
    for (const source of [settings, clusters]) source.onChange(() => this.#update());
    this.#update();
  }

  /** Undefined while the user has not allowed a relay there. */
  readonly optionsFor = (context: string): RelayOptions | undefined =>
    this.state.find((each) => each.context === context && each.allowed)?.options;

  set(context: string, { allowed, options }: Omit<ContextRelay, 'context'>): void {
    const identity = allowed ? this.clusters.identityOf(context) : undefined;
    if (allowed && !identity) {
      throw new Failure(
        'context-not-found',
        `The kubeconfig has no usable context "${context}", or its CA cannot be read. Fix it, or choose another.`,
      );
    }
    const cluster = identity && isRecognisable(identity) ? identity : undefined;
    const others = this.settings.value.relays.filter((each) => each.context !== context);
    this.settings.update({ relays: [...others, { context, cluster, options }] });
    if (identity && !cluster) this.#untilQuit.set(context, identity);
    else this.#untilQuit.delete(context);
    this.#update();
  }

  /** Follows a cluster through its CA's rotation and to a new port, and ties a consent of an earlier release to one. */
  #followed(saved: Saved): Saved {
    const { context, cluster, allowedOn, options } = saved;
    const now = this.clusters.identityOf(context);
    if (!now) return saved;
    const holds = cluster ? compareClusters(cluster, now) === 'same' : allowedOn === now.server && isToldByUrl(now);
    return holds ? { context, cluster: now, options } : saved;
  }

  #isAllowed({ context, cluster = this.#untilQuit.get(context) }: Saved): boolean {
    const now = this.clusters.identityOf(context);
    if (!cluster) return false;
    if (now) return compareClusters(cluster, now) === 'same';
    // A kubeconfig in mid-write names no server for a moment, which must not end a running relay.
    const namesServer = this.clusters.state.contexts.some(({ name, server }) => name === context && server);
    return !namesServer && this.optionsFor(context) !== undefined;
  }

  #update(): void {
    const relays = this.settings.value.relays.map((each) => this.#followed(each));
    if (!isDeepStrictEqual(relays, this.settings.value.relays)) this.settings.update({ relays });
    const state = relays.map((each) => ({
      context: each.context,
      allowed: this.#isAllowed(each),
      options: each.options,
    }));
    if (isDeepStrictEqual(state, this.state)) return;
    this.state = state;
    this.#changed.emit();
  }
}
