import type { SignInStatus } from '../../../shared/cluster';
import type { Unsubscribe } from '../../base/emitter';
import { toProblem, type Failure } from '../../base/failure';
import { signInNeeded, type Credential, type Probe, type RenewableCredential } from './renewable';

export interface LoginOwner {
  probe: Probe;
  changed: () => void;
  notify: (text: string) => void;
  signedIn: () => void;
}

/** One context's use of a renewable credential. Contexts may share the plugin, and yet only one of them refuse it. */
export class Login {
  readonly #subscriptions: Unsubscribe[];
  /** Met a 401, and nothing has been accepted since. So a 401 for any other is a 401 for a fresh one. */
  #replaced: Credential | undefined;
  #refusal: { cause: Failure; ofUpgrade: boolean } | undefined;

  constructor(
    readonly renewable: RenewableCredential,
    private readonly owner: LoginOwner,
  ) {
    this.#subscriptions = [
      renewable.onChange(owner.changed),
      renewable.onNotice(owner.notify),
      renewable.onSignedIn(() => {
        this.#refusal = undefined;
        owner.changed();
        owner.signedIn();
      }),
    ];
  }

  /** Undefined while the user has nothing to do or to read. */
  get status(): SignInStatus | undefined {
    const { renewal } = this.renewable;
    if (renewal.phase === 'running' && (renewal.asked || renewal.notices.length > 0)) {
      return { phase: 'running', notices: renewal.notices };
    }
    const cause = renewal.phase === 'lapsed' ? renewal.cause : this.#refusal?.cause;
    return cause && { phase: 'needed', problem: toProblem(cause) };
  }

  async credential(): Promise<Credential> {
    if (!this.#refusal) return this.renewable.get(this.owner.probe);
    // A 401 can pass, as while an API server starts. Trying what is held finds that out, and runs no plugin.
    const { held } = this.renewable;
    if (held) return held;
    throw signInNeeded(this.#refusal.cause);
  }

  accepted(credential: Credential, upgrade: boolean): void {
    // A gateway may refuse upgrades alone. A list that it lets through must not make the next dial rerun the plugin.
    if (credential === this.#replaced || (this.#refusal?.ofUpgrade && !upgrade)) return;
    this.#replaced = undefined;
    if (!this.#refusal) return;
    this.#refusal = undefined;
    this.owner.changed();
  }

  /** Reports a 401. Returns if the request should be sent again, and throws if a fresh credential is no use. */
  refused(credential: Credential, cause: Failure, { upgrade, resent }: { upgrade: boolean; resent: boolean }): void {
    if (!resent && !this.#refusal && (this.#replaced ?? credential) === credential) return this.#replace(credential);
    this.#refusal = { cause, ofUpgrade: upgrade && this.#refusal?.ofUpgrade !== false };
    this.owner.changed();
    throw signInNeeded(cause);
  }

  /** Gets a new credential, if the last try failed. */
  async signIn(): Promise<void> {
    const { held, renewal } = this.renewable;
    if (!this.#refusal && renewal.phase !== 'lapsed' && renewal.phase !== 'offline') return;
    if (held) this.#replace(held);
    this.#refusal = undefined;
    const run = this.renewable.signIn(this.owner.probe);
    this.owner.changed();
    await run;
  }

  signInOnDemand(): void {
    if (this.status?.phase === 'needed') void this.renewable.onDemand(() => this.signIn());
  }

  cancel(): void {
    this.renewable.cancel();
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  #replace(credential: Credential): void {
    this.#replaced = credential;
    this.renewable.discard(credential);
  }
}
