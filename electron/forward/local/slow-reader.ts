import type { Duplex } from 'node:stream';

export const BATCH_BYTES = 512 * 1024;
/** The waits for the last few batches tell the pace. The system holds up to 4 MiB, and the estimate covers twice that. */
const BATCHES = 4;
const MARGIN = 4;
const MIN_DRAIN_MS = 10;
const MAX_DRAIN_MS = 30_000;

/**
 * A reset discards what the system has yet to hand to a client, and nothing tells when that is done.
 * So this estimates it from how long the writes to that client have had to wait.
 */
export class SlowReader {
  #waits: { batch: number; ms: number }[] = [];
  #drainedAt = 0;

  constructor(private readonly socket: Duplex) {}

  /** A write that began at `since` has ended. `batch` rises by one for each BATCH_BYTES, or sooner. */
  waited(since: number, batch: number): void {
    const now = performance.now();
    // What the reader has caught up with says nothing of its pace now.
    this.#waits = since > this.#drainedAt ? [] : this.#waits.filter((wait) => wait.batch > batch - BATCHES);
    this.#waits.push({ batch, ms: now - since });
    this.#drainedAt = now + MARGIN * this.#waits.reduce((sum, { ms }) => sum + ms, 0);
  }

  /** Calls `reset` once the client should have read all that the system has taken. */
  whenRead(reset: () => void): void {
    const waitMs = Math.min(this.#drainedAt - performance.now(), MAX_DRAIN_MS);
    if (waitMs < MIN_DRAIN_MS || this.socket.destroyed) return reset();
    const timer = setTimeout(reset, waitMs);
    this.socket.once('close', () => clearTimeout(timer));
  }
}
