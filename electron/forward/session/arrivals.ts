/** Fewer connections than this are no burst, however close together. */
export const BURST_SIZE = 4;
const GAPS_KEPT = 4;
/** Connections that a client opens at once arrive within this. */
const AT_ONCE_MS = 50;
/** A database pool fills one connection after another, with a login between them. */
const SLOWEST_PACE_MS = 2000;
const PACE_SLACK = 3;

/** Tells whether a new connection continues a burst: a run of connections at a steady pace, with no pause since. */
export class Arrivals {
  inBurst = false;
  #lastAt = -Infinity;
  readonly #gaps: number[] = [];

  note(now = performance.now()): void {
    const gap = now - this.#lastAt;
    this.#lastAt = now;
    // The second shortest gap, so that neither one pause nor one pair sets the pace.
    const pace = this.#gaps.toSorted((a, b) => a - b)[1] ?? Infinity;
    this.inBurst = pace <= SLOWEST_PACE_MS && gap <= Math.max(AT_ONCE_MS, PACE_SLACK * pace);
    if (this.#gaps.push(gap) > GAPS_KEPT) this.#gaps.shift();
  }
}
