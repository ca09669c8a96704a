import type { ForwardSpec, ForwardState } from '../../shared/forward';
import type { RelayOptions } from '../../shared/relay';
import { Emitter } from '../base/emitter';
import type { CertificateProvider } from '../pki/provider';
import type { Clusters } from '../cluster/clusters';
import { Forward, type ForwardOwner } from './forward';
import { checkAddresses, overlap } from './local/listeners';
import { SAME_OR_ANY, type PortChooser } from './local/port-choice';
import { Relays } from './relay/relays';
import { TIMING, type Timing } from './session/timing';

export interface ForwardsOptions {
  certificates: CertificateProvider;
  timing?: Partial<Timing>;
  ports?: PortChooser;
  /** How to make a relay in a context, or undefined while the user has not allowed one there. */
  relayOptions?: (context: string) => RelayOptions | undefined;
}

/** Every running forward, to any number of clusters. */
export class Forwards {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #forwards = new Map<string, Forward>();
  readonly #owner: ForwardOwner;
  readonly #timing: Timing;
  readonly #certificates: CertificateProvider;
  readonly #relays: Relays;
  #count = 0;

  constructor(
    private readonly clusters: Clusters,
    { certificates, timing, relayOptions, ports = SAME_OR_ANY }: ForwardsOptions,
  ) {
    this.#certificates = certificates;
    this.#timing = { ...TIMING, ...timing };
    this.#relays = new Relays(this.#timing, (context) => relayOptions?.(context));
    this.#owner = {
      changed: () => this.#changed.emit(),
      relays: this.#relays,
      ports,
      holderOf: (addresses, port, protocol) =>
        this.states().find(({ ports, spec }) =>
          ports.some(
            (held, index) =>
              held.local === port && spec.ports[index]?.protocol === protocol && overlap(held.addresses, addresses),
          ),
        )?.spec,
    };
  }

  /** Returns the forward's id at once. Whatever goes wrong later shows in its state. */
  start(spec: ForwardSpec): string {
    checkAddresses(spec.addresses);
    const id = `forward-${++this.#count}`;
    const cluster = this.clusters.get(spec.context);
    this.#forwards.set(id, new Forward(id, spec, cluster, this.#certificates, this.#timing, this.#owner));
    this.#changed.emit();
    return id;
  }

  /** Resolves once the forward's ports are free. */
  async stop(id: string): Promise<void> {
    const forward = this.#forwards.get(id);
    this.#forwards.delete(id);
    await forward?.stop();
    this.#changed.emit();
  }

  retry(id: string): void {
    this.#forwards.get(id)?.retry();
  }

  /** Call it when `relayOptions` would answer differently: after consent, its withdrawal or a change of the options. */
  relayOptionsChanged(): void {
    this.#relays.optionsChanged();
    for (const forward of this.#forwards.values()) forward.relayChanged();
  }

  state(id: string): ForwardState | undefined {
    return this.#forwards.get(id)?.state;
  }

  /** In the order started. A state that has not changed is the same object as before. */
  states(): ForwardState[] {
    return [...this.#forwards.values()].map(({ state }) => state);
  }

  /** Resolves once the relays are deleted too, so the clusters must stay open until then. */
  async close(): Promise<void> {
    await Promise.all([...this.#forwards.keys()].map((id) => this.stop(id)));
    await this.#relays.settle();
  }
}
