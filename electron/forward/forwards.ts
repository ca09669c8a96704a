import type { ForwardSpec, ForwardState } from '../../shared/forward';
import { Emitter } from '../base/emitter';
import type { Lender } from '../certs/lease';
import type { Clusters } from '../cluster/clusters';
import { Forward, type ForwardOwner } from './forward';
import { checkAddresses, overlap } from './local/listeners';
import { TIMING, type Timing } from './timing';

/** Timers stand still during sleep while the clock runs on. That gap is how a command without Electron learns of it. */
const CLOCK_CHECK_MS = 2000;
const SLEEP_GAP_MS = 10_000;

/** Every running forward, to any number of clusters. */
export class Forwards {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #forwards = new Map<string, Forward>();
  readonly #owner: ForwardOwner = {
    changed: () => this.#changed.emit(),
    holderOf: (addresses, port) =>
      this.states().find(({ ports }) => ports.some((held) => held.local === port && overlap(held.addresses, addresses)))
        ?.spec,
  };
  readonly #timing: Timing;
  readonly #certificates: Lender;
  #count = 0;
  #clockCheck: NodeJS.Timeout | undefined;
  #lastAwakeAt = 0;

  constructor(
    private readonly clusters: Clusters,
    { certificates, timing }: { certificates: Lender; timing?: Partial<Timing> },
  ) {
    this.#certificates = certificates;
    this.#timing = { ...TIMING, ...timing };
  }

  /** Returns the forward's id at once. Whatever goes wrong later shows in its state. */
  start(spec: ForwardSpec): string {
    checkAddresses(spec.addresses);
    const id = `forward-${++this.#count}`;
    const cluster = this.clusters.get(spec.context);
    this.#forwards.set(id, new Forward(id, spec, cluster, this.#certificates, this.#timing, this.#owner));
    this.#watchForSleep();
    this.#changed.emit();
    return id;
  }

  /** Resolves once the forward's ports are free. */
  async stop(id: string): Promise<void> {
    const forward = this.#forwards.get(id);
    this.#forwards.delete(id);
    this.#watchForSleep();
    await forward?.stop();
    this.#changed.emit();
  }

  retry(id: string): void {
    this.#forwards.get(id)?.retry();
  }

  state(id: string): ForwardState | undefined {
    return this.#forwards.get(id)?.state;
  }

  /** In the order started. A state that has not changed is the same object as before. */
  states(): ForwardState[] {
    return [...this.#forwards.values()].map(({ state }) => state);
  }

  /** Redials everything, since links do not survive a sleep and may not know it. */
  wake(): void {
    this.#lastAwakeAt = Date.now();
    for (const forward of this.#forwards.values()) forward.wake();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#forwards.keys()].map((id) => this.stop(id)));
  }

  #watchForSleep(): void {
    clearInterval(this.#clockCheck);
    if (this.#forwards.size === 0) return;
    this.#lastAwakeAt = Date.now();
    this.#clockCheck = setInterval(() => {
      if (Date.now() - this.#lastAwakeAt > SLEEP_GAP_MS) this.wake();
      this.#lastAwakeAt = Date.now();
    }, CLOCK_CHECK_MS);
  }
}
