import type { Arrival } from './pool-plan';

/** Fewer connections than this are no burst, however close together. */
export const BURST_SIZE = 4;
/** Connections that a client opens at once arrive within this. */
export const AT_ONCE_MS = 50;
/** A database pool fills one connection after another, with a login between them. */
const SLOWEST_PACE_MS = 2000;
const PACE_SLACK = 3;
const PAUSE_MS = 1000;

/** Tells whether a new connection continues a burst: a run of connections at a steady pace, with no pause since. */
export class Arrivals {
  latest: Arrival = 'alone';
  #lastAt = -Infinity;
  readonly #gaps: number[] = [];
  readonly #openings: string[] = [];

  /**
   * `opening` stands for how the connection begins, and is undefined where it has yet to speak. Those of a pool begin
   * alike, so one that differs is none of them.
   */
  note(opening: string | undefined, now = performance.now()): void {
    const gap = now - this.#lastAt;
    this.#lastAt = now;
    // The second shortest gap, so that neither one pause nor one pair sets the pace.
    const pace = this.#gaps.toSorted((a, b) => a - b)[1] ?? Infinity;
    const [usual] = this.#openings;
    const standsOut = usual !== undefined && usual !== opening && this.#openings.every((each) => each === usual);
    const inBurst = pace <= SLOWEST_PACE_MS && gap <= Math.max(AT_ONCE_MS, PACE_SLACK * pace) && !standsOut;
    const isApart = gap >= PAUSE_MS || (standsOut && opening !== undefined);
    this.latest = inBurst ? 'burst' : isApart ? 'apart' : 'alone';
    if (this.#gaps.push(gap) > BURST_SIZE) this.#gaps.shift();
    if (opening !== undefined && this.#openings.push(opening) > BURST_SIZE) this.#openings.shift();
  }
}
