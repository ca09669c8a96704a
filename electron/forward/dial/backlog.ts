/** What a slow reader may have waiting before its session is paused, while all readers together have little. */
const OWN_BYTES = 2 * 1024 * 1024;
const BUDGET_BYTES = 32 * 1024 * 1024;
const TIGHT_BYTES = 64 * 1024;

let totalBytes = 0;

/** The bytes that one reader has yet to take, within a budget that all readers share. */
export class Backlog {
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  set bytes(bytes: number) {
    totalBytes += bytes - this.#bytes;
    this.#bytes = bytes;
  }

  /** A pause holds up every connection of a session, so a reader that shares one may use the whole budget first. */
  isFull(sharesSession: boolean): boolean {
    if (totalBytes > BUDGET_BYTES) return this.#bytes > TIGHT_BYTES;
    return this.#bytes > OWN_BYTES && !sharesSession;
  }
}
