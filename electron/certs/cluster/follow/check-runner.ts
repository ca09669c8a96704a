import type { CertificateInfo } from '../../../../shared/certs';
import type { IngressController, SecretCheck, SecretRef, TlsSecret } from '../../../../shared/tls-secrets';
import { Emitter } from '../../../base/emitter';
import { Failure, toProblem } from '../../../base/failure';
import type { Cluster } from '../../../cluster/cluster';
import { fingerprintsOf } from '../../entries/summary';
import { checkPods } from '../check/check-pods';
import type { ClusterFlags } from '../check/cure';
import { Departures } from './departures';
import { narrow } from './lagging';
import type { SecretInventory } from '../inventory/inventory';

export type CheckState = Pick<SecretCheck, 'status' | 'revision' | 'pods' | 'gone' | 'untrusted' | 'unasked'>;

/** Where a Secret and its pods are read. */
export interface Source {
  cluster: Cluster;
  inventory: SecretInventory;
}

export interface CheckSettings {
  controllers(): readonly IngressController[];
  /** For a context that kubectl would not find by itself. */
  kubeconfigOf(context: string): ClusterFlags | undefined;
}

const MOST_REMEMBERED = 50;

export const secretNotFound = ({ namespace, name }: SecretRef): Failure =>
  new Failure(
    'secret-not-found',
    `There is no TLS Secret ${name} in ${namespace}. Check that it was not deleted or renamed.`,
  );

/** The checks of one Secret, one at a time, and what the last one told. */
export class CheckRunner {
  readonly #ended = new Emitter<TlsSecret | undefined>();
  /** A check has ended, with the Secret as it was judged, or with none if it failed. */
  readonly onEnd = this.#ended.on;
  state: CheckState = { status: { phase: 'idle' }, pods: [], untrusted: [] };
  #lastEnded = this.state;
  #running: AbortController | undefined;
  #held: CertificateInfo[][] = [];
  /** The earliest date that the present chain was given. A later list may date it by a new label. */
  #dated: { chain: string; changedAt: number } | undefined;
  readonly #departures = new Departures(() => this.onChange());

  constructor(
    readonly ref: SecretRef & { id: string },
    private readonly settings: CheckSettings,
    private readonly onChange: () => void,
  ) {}

  get busy(): boolean {
    return this.#running !== undefined;
  }

  /** A pod that still serves what the Secret once held is stale, whatever its names and dates. */
  remember(secret: TlsSecret | undefined): void {
    if (!secret?.chain.length || this.#held.some((each) => fingerprintsOf(each) === fingerprintsOf(secret.chain)))
      return;
    this.#held = [...this.#held, secret.chain].slice(-MOST_REMEMBERED);
  }

  /**
   * Replaces any check under way. `all` shows each result as it comes.
   * `lagging` leaves alone the pods that were current, and shows nothing until it is done.
   */
  start(source: Source, which: 'all' | 'lagging'): void {
    this.#running?.abort();
    const { signal } = (this.#running = new AbortController());
    if (which === 'all') this.#set({ status: { phase: 'checking' }, pods: [], untrusted: [] });
    const end = (state: CheckState, secret?: TlsSecret): void => {
      if (signal.aborted) return;
      this.#running = undefined;
      this.#set((this.#lastEnded = state));
      this.#ended.emit(secret);
    };
    this.#check(source, which, signal).then(
      ({ state, secret }) => end(state, secret),
      (error: unknown) => {
        const earlier = which === 'all' ? { pods: [], untrusted: [] } : this.#lastEnded;
        end({ ...earlier, status: { phase: 'failed', problem: toProblem(error) } });
      },
    );
  }

  /** Withdraws what was told of pods that have gone. Without a source, it stops looking out for that. */
  keepUp(source: Source | undefined): void {
    const state = this.#departures.applyTo(this.state, this.ref.namespace, source);
    // A check under way gathers its results apart, and is looked over when it ends.
    if (!this.busy) this.state = this.#lastEnded = state;
  }

  /** Goes back to what the last whole check told. */
  cancel(): void {
    if (!this.#running) return;
    this.#running.abort();
    this.#running = undefined;
    this.#set(this.#lastEnded);
  }

  async #check(
    { cluster, inventory }: Source,
    which: 'all' | 'lagging',
    signal: AbortSignal,
  ): Promise<{ state: CheckState; secret: TlsSecret }> {
    await inventory.settled(signal);
    signal.throwIfAborted();
    // Pods that are judged against an outdated Secret would be blamed for serving the new one.
    if (inventory.status.phase === 'failed') throw Failure.from(inventory.status.problem);
    const listed = inventory.secrets.get(this.ref.id);
    if (!listed) throw secretNotFound(this.ref);
    this.remember(listed);
    const secret = this.#backdated(listed);
    const { revision } = secret;
    const earlier = which === 'lagging' && revision === this.state.revision ? this.state.pods : [];
    const { uses, kept } = narrow(secret, earlier);
    const { pods, untrusted, unasked } = await checkPods({
      cluster,
      inventory,
      secret: { ...secret, uses },
      controllers: this.settings.controllers(),
      heldBefore: this.#held,
      ...this.settings.kubeconfigOf(secret.context),
      signal,
      onResult: (result) => {
        if (which === 'lagging' || signal.aborted) return;
        this.#set({ ...this.state, revision, pods: [...this.state.pods, result] });
      },
    });
    // Pods that could not be listed were not asked, so the check must not pass for a whole one.
    const problem = inventory.gapIn('pod');
    const status: CheckState['status'] = problem ? { phase: 'failed', problem } : { phase: 'done', at: Date.now() };
    return { secret, state: { status, revision, pods: [...kept, ...pods], untrusted, unasked } };
  }

  #backdated(secret: TlsSecret): TlsSecret {
    const chain = fingerprintsOf(secret.chain);
    if (!chain || secret.changedAt === undefined) return secret;
    const changedAt = Math.min(secret.changedAt, this.#dated?.chain === chain ? this.#dated.changedAt : Infinity);
    this.#dated = { chain, changedAt };
    return { ...secret, changedAt };
  }

  #set(state: CheckState): void {
    this.state = state;
    this.onChange();
  }
}
