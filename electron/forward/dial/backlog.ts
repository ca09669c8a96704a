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

  /** Where a pause does harm, the reader may use the whole budget first. */
  isFull(pauseHarms: boolean): boolean {
    if (totalBytes > BUDGET_BYTES) return this.#bytes > TIGHT_BYTES;
    return this.#bytes > OWN_BYTES && !pauseHarms;
  }
}
