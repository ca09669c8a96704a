import { MAX_STREAM_ID } from '../spdy/frames';

/**
 * The runtime hands each stream's frames to one of five workers, by stream id mod 5. Bytes that nobody reads there,
 * as after a refused dial, block that worker for good. So ids are chosen to keep connections apart.
 */
const LANES = 5;
/** Ids are odd, so a lane comes round every ten. */
const STRIDE = 2 * LANES;
/** Left for the roll calls of a session that takes no more connections. */
const RESERVED_IDS = 2 ** 20;
/** A connection to another port weighs more: that port can fail while this one is fine. */
const OTHER_PORT_WEIGHT = 1000;

export interface Seat {
  lane: number;
  port: number;
  errorId: number;
  dataId: number;
}

/** Deals out one session's stream ids. */
export class Lanes {
  readonly #lanes = Array.from({ length: LANES }, () => ({
    total: 0,
    byPort: new Map<number, number>(),
    spoiled: false,
  }));
  #nextId = 1;

  get hasRoom(): boolean {
    return this.#nextId < MAX_STREAM_ID - RESERVED_IDS && this.#lanes.some(({ spoiled }) => !spoiled);
  }

  /** Whether a connection to `port` can have a lane that no other port uses. */
  suits(port: number): boolean {
    return this.#lanes.some(({ spoiled, total, byPort }) => !spoiled && total === (byPort.get(port) ?? 0));
  }

  /** One new id in each lane, in rising order. */
  takeOneOfEach(): { lane: number; id: number }[] {
    const first = this.#nextId;
    this.#nextId += STRIDE;
    return this.#lanes.map((_, index) => first + 2 * index).map((id) => ({ lane: id % LANES, id }));
  }

  take(port: number): Seat {
    let errorId = this.#nextId;
    let leastCost = Infinity;
    for (let id = this.#nextId; id < this.#nextId + STRIDE; id += 2) {
      const lane = this.#lanes[id % LANES];
      if (!lane || lane.spoiled) continue;
      const same = lane.byPort.get(port) ?? 0;
      const cost = same + (lane.total - same) * OTHER_PORT_WEIGHT;
      if (cost < leastCost) [errorId, leastCost] = [id, cost];
    }
    const seat = { lane: errorId % LANES, port, errorId, dataId: errorId + STRIDE };
    this.#nextId = seat.dataId + 2;
    this.#count(seat, 1);
    return seat;
  }

  release(seat: Seat): void {
    this.#count(seat, -1);
  }

  spoil(seat: Seat): void {
    const lane = this.#lanes[seat.lane];
    if (lane) lane.spoiled = true;
  }

  isSpoiled(seat: Seat): boolean {
    return this.#lanes[seat.lane]?.spoiled ?? false;
  }

  #count({ lane: index, port }: Seat, change: number): void {
    const lane = this.#lanes[index];
    if (!lane) return;
    lane.total += change;
    lane.byPort.set(port, (lane.byPort.get(port) ?? 0) + change);
  }
}
