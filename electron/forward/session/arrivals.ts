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
  readonly #recent: { gap: number; opening: string }[] = [];

  /** `opening` stands for how the connection begins. Those of a pool begin alike, so one that differs is none of them. */
  note(opening: string, now = performance.now()): void {
    const [gap, recent] = [now - this.#lastAt, this.#recent];
    this.#lastAt = now;
    // The second shortest gap, so that neither one pause nor one pair sets the pace.
    const pace = recent.map((each) => each.gap).toSorted((a, b) => a - b)[1] ?? Infinity;
    const standsOut = recent.every((each) => each.opening === recent[0]?.opening && each.opening !== opening);
    const inBurst = pace <= SLOWEST_PACE_MS && gap <= Math.max(AT_ONCE_MS, PACE_SLACK * pace) && !standsOut;
    this.latest = inBurst ? 'burst' : gap >= PAUSE_MS ? 'after-pause' : 'alone';
    if (recent.push({ gap, opening }) > BURST_SIZE) recent.shift();
  }
}
