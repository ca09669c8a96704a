import { isDeepStrictEqual } from 'node:util';
import type { Scope } from '../../../../shared/cluster';
import { NO_TRUST, type TrustAuthority, type TrustState } from '../../../../shared/trust';
import { Emitter, type Unsubscribe } from '../../../base/emitter';
import { Failure } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import type { Clusters } from '../../../cluster/clusters';
import type { CheckSettings } from '../follow/check-runner';
import { TrustInventory } from './trust-inventory';

/** The Trust view of the context and namespace that the user is looking at. */
export class TrustView {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  state = NO_TRUST;
  /** By id. One that has not changed stays the same object, so the window is not sent it again. */
  authorities: ReadonlyMap<string, TrustAuthority> = new Map();
  readonly #unsubscribe: Unsubscribe;
  #cluster: Cluster | undefined;
  #open: { inventory: TrustInventory; closing: AbortController } | undefined;
  #paused = false;

  constructor(
    private readonly clusters: Clusters,
    private readonly settings: CheckSettings,
  ) {
    // Another cluster may have taken the context's name.
    this.#unsubscribe = clusters.onChange(() => this.setScope(this.state.scope));
  }

  /** Null closes the view, which ends its watches. */
  setScope(scope: Scope | null): void {
    const cluster = scope ? this.clusters.get(scope.context) : undefined;
    if (cluster === this.#cluster && isDeepStrictEqual(scope, this.state.scope)) return;
    this.#cluster = cluster;
    this.authorities = new Map();
    this.#set(scope ? { ...NO_TRUST, scope, status: { phase: 'loading' } } : NO_TRUST);
    this.#reopen();
  }

  /** For a window that is hidden. It keeps its rows and makes no requests. */
  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.#reopen();
  }

  retry(): void {
    this.#open?.inventory.retry();
  }

  /** Returns at once. The results arrive in the state. */
  checkPods(): void {
    const { scope, status, podCheck } = this.state;
    if (!this.#open || !scope || status.phase !== 'live') {
      throw new Failure('not-listed', 'The Secrets are not listed now. Check the pods once they are.');
    }
    if (podCheck.phase === 'checking') return;
    const { inventory, closing } = this.#open;
    const options = { controllers: this.settings.controllers(), ...this.settings.kubeconfigOf(scope.context) };
    this.#set({ ...this.state, podCheck: { phase: 'checking' } });
    inventory.checkPods({ ...options, signal: closing.signal }).then(
      (problem) => {
        if (closing.signal.aborted) return;
        this.#set({
          ...this.state,
          podCheck: problem ? { phase: 'failed', problem } : { phase: 'done', at: Date.now() },
        });
      },
      // It was aborted, with the view.
      () => {},
    );
  }

  close(): void {
    this.#unsubscribe();
    this.setScope(null);
  }

  #reopen(): void {
    this.#open?.closing.abort();
    this.#open?.inventory.close();
    this.#open = undefined;
    this.#set({ ...this.state, podCheck: { phase: 'idle' } });
    const { scope } = this.state;
    if (!scope || !this.#cluster || this.#paused) return;
    const inventory = new TrustInventory(this.#cluster, scope.namespace, () => this.#update(inventory));
    this.#open = { inventory, closing: new AbortController() };
    this.#set({ ...this.state, status: { phase: 'loading' } });
  }

  #update({ result: { status, gaps, report } }: TrustInventory): void {
    if (!report) return this.#set({ ...this.state, status });
    const { authorities, ...findings } = report;
    const before = this.authorities;
    const keep = (each: TrustAuthority, known = before.get(each.id)): TrustAuthority =>
      known && isDeepStrictEqual(known, each) ? known : each;
    this.authorities = new Map(authorities.map((each) => [each.id, keep(each)]));
    this.#set({ ...this.state, status, gaps, ...findings, order: [...this.authorities.keys()] });
  }

  #set(state: TrustState): void {
    if (!isDeepStrictEqual(state, this.state)) this.state = state;
    this.#changed.emit();
  }
}
