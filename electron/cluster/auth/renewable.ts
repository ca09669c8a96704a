import { Emitter } from '../../base/emitter';
import { codeOf, Failure, toProblem } from '../../base/failure';
import type { KeyPair } from './material';
import { withLine } from './plugin-output';

export interface Credential {
  authorization?: string;
  pair?: KeyPair;
  /** Epoch milliseconds. Without it the credential is kept until the server refuses it. */
  expiresAt?: number;
}

export interface Run {
  signal: AbortSignal;
  /** Whether the server refused the last credential. */
  refused: boolean;
  /** Takes what a plugin says, such as a device code to enter. */
  notify: (text: string) => void;
}

/** Connects to the API server and hangs up. Resolves with the cause if it cannot. */
export type Probe = () => Promise<Failure | undefined>;

export type Renewal =
  | { phase: 'idle' }
  /** `asked` tells a sign-in from the routine renewal of an expired credential. */
  | { phase: 'running'; asked: boolean; notices: string[] }
  /** The last run failed while the API server was out of reach too, so the login itself may be fine. */
  | { phase: 'offline'; cause: Failure }
  | { phase: 'lapsed'; cause: Failure };

const EXPIRY_MARGIN_MS = 5000;
const DEMAND_GAP_MS = 60_000;

export const signInNeeded = ({ code, message, httpStatus }: Failure): Failure =>
  new Failure(code, `Sign in needed. ${message}`, httpStatus);

const offline = (unreachable: Failure, cause: Failure): Failure =>
  new Failure(unreachable.code, `${unreachable.message} ${cause.message}`);

/**
 * A credential that is costly to get: each run of a plugin may open a browser tab. It is fetched once at a time and
 * kept until it expires or is refused. After a failed run, only `signIn` starts another.
 */
export class RenewableCredential {
  readonly #changed = new Emitter();
  readonly #notices = new Emitter<string>();
  readonly #signedIn = new Emitter();
  readonly onChange = this.#changed.on;
  readonly onNotice = this.#notices.on;
  /** A run that followed a failure has succeeded. */
  readonly onSignedIn = this.#signedIn.on;
  renewal: Renewal = { phase: 'idle' };
  #current: Credential | undefined;
  #run: { cancel: AbortController; result: Promise<Credential> } | undefined;
  #refused = false;
  #demandedAt = -Infinity;
  #closed = false;

  constructor(private readonly fetch: (run: Run) => Promise<Credential>) {}

  /** What can be used with no run. */
  get held(): Credential | undefined {
    return Date.now() < (this.#current?.expiresAt ?? Infinity) - EXPIRY_MARGIN_MS ? this.#current : undefined;
  }

  async get(probe: Probe): Promise<Credential> {
    if (this.renewal.phase === 'offline') {
      const { cause } = this.renewal;
      const unreachable = await probe();
      if (unreachable) throw offline(unreachable, cause);
    }
    if (this.renewal.phase === 'lapsed') throw signInNeeded(this.renewal.cause);
    return this.held ?? this.#start(probe, false);
  }

  /** The server has refused it, so `get` must give another. */
  discard(credential: Credential): void {
    if (credential !== this.#current) return;
    this.#current = undefined;
    this.#refused = true;
  }

  /** Starts a run, unless one is under way. Its outcome shows in `renewal`. */
  async signIn(probe: Probe): Promise<void> {
    await this.#start(probe, true).catch(() => {});
  }

  /** Lets `signIn` through at most once a minute. The minute follows its end, since an unanswered run takes longer. */
  async onDemand(signIn: () => Promise<void>): Promise<void> {
    if (Math.abs(Date.now() - this.#demandedAt) < DEMAND_GAP_MS) return;
    this.#demandedAt = Date.now();
    await signIn();
    this.#demandedAt = Date.now();
  }

  cancel(): void {
    this.#run?.cancel.abort();
  }

  close(): void {
    this.#closed = true;
    this.cancel();
  }

  #start(probe: Probe, asked: boolean): Promise<Credential> {
    if (this.#run) return this.#run.result;
    const cancel = new AbortController();
    if (this.#closed) cancel.abort();
    const afterFailure = asked || this.renewal.phase === 'offline';
    const result = this.fetch({
      signal: cancel.signal,
      refused: this.#refused,
      notify: (text) => this.#hear(text),
    }).then(
      (credential) => {
        this.#current = credential;
        this.#refused = false;
        this.#finish({ phase: 'idle' });
        if (afterFailure) this.#signedIn.emit();
        return credential;
      },
      (error: unknown) => this.#fail(error, cancel.signal.aborted ? undefined : probe),
    );
    this.#run = { cancel, result };
    this.#set({ phase: 'running', asked, notices: [] });
    return result;
  }

  async #fail(error: unknown, probe: Probe | undefined): Promise<never> {
    // An identity provider that did not answer has refused nothing, and asking it again disturbs nobody.
    if (codeOf(error) === 'unreachable') {
      this.#finish({ phase: 'idle' });
      throw error;
    }
    const cause = Failure.from(toProblem(error));
    // An exit code does not tell a lapsed login from a network that is not yet back after a sleep.
    const unreachable = await probe?.();
    this.#finish({ phase: unreachable ? 'offline' : 'lapsed', cause });
    throw unreachable ? offline(unreachable, cause) : signInNeeded(cause);
  }

  #hear(text: string): void {
    if (this.renewal.phase !== 'running') return;
    this.#set({ ...this.renewal, notices: withLine(this.renewal.notices, text) });
    this.#notices.emit(text);
  }

  #finish(renewal: Renewal): void {
    this.#run = undefined;
    this.#set(renewal);
  }

  #set(renewal: Renewal): void {
    this.renewal = renewal;
    this.#changed.emit();
  }
}
