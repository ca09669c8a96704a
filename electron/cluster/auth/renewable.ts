import { Backoff } from '../../base/backoff';
import type { KeyPair } from './material';

export interface Credential {
  authorization?: string;
  pair?: KeyPair;
  /** Epoch milliseconds. Without it the credential is kept until the server refuses it. */
  expiresAt?: number;
}

const EXPIRY_MARGIN_MS = 5000;

/**
 * A credential that is costly to get. It is fetched once at a time and kept until it expires or is refused.
 * Failures are kept for a while too, since a retry loop must not open one browser sign-in after another.
 */
export class RenewableCredential {
  readonly #lifetime = new AbortController();
  readonly #backoff = new Backoff(2000, 60_000);
  #current: Credential | undefined;
  #fetching: Promise<Credential> | undefined;
  #failure: { error: unknown; until: number } | undefined;
  #nextRenewalAt = 0;
  #refused = false;

  constructor(private readonly fetch: (signal: AbortSignal, refused: boolean) => Promise<Credential>) {}

  async get(): Promise<Credential> {
    const current = this.#current;
    if (current && Date.now() < (current.expiresAt ?? Infinity) - EXPIRY_MARGIN_MS) return current;
    if (this.#failure && Date.now() < this.#failure.until) throw this.#failure.error;
    return (this.#fetching ??= this.#renew());
  }

  /** Reports a 401, and returns whether `get` may now give something else. */
  refuse(credential: Credential): boolean {
    if (credential !== this.#current) return true;
    if (Date.now() < this.#nextRenewalAt) return false;
    this.#nextRenewalAt = Date.now() + this.#backoff.next();
    this.#current = undefined;
    this.#refused = true;
    return true;
  }

  /** The server took the credential, or the user asked to try again: the next renewal need not wait. */
  clearDelay(): void {
    this.#backoff.reset();
    this.#failure = undefined;
    this.#nextRenewalAt = 0;
  }

  close(): void {
    this.#lifetime.abort();
  }

  async #renew(): Promise<Credential> {
    try {
      this.#current = await this.fetch(this.#lifetime.signal, this.#refused);
      this.#refused = false;
      return this.#current;
    } catch (error) {
      this.#failure = { error, until: Date.now() + this.#backoff.next() };
      throw error;
    } finally {
      this.#fetching = undefined;
    }
  }
}
