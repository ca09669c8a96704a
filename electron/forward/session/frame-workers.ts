// Chooses stream ids, and with them which of the runtime's frame workers serves a connection. See docs/protocol.md.
import { MAX_STREAM_ID } from '../spdy/frames';
import type { Capacity } from './pool-plan';

const WORKERS = 5;
/** Ids are odd, so a worker comes round every ten. */
const STRIDE = 2 * WORKERS;
/** Left for the probes of a session that takes no more connections. */
const RESERVED_IDS = 2 ** 24;
/** A connection to another port weighs more: that port can fail while this one is fine. */
const OTHER_PORT_WEIGHT = 2 ** 20;

/** One connection's two streams, which share a worker. */
export interface StreamPair {
  worker: number;
  port: number;
  errorId: number;
  dataId: number;
}

interface Worker {
  total: number;
  byPort: Map<number, number>;
  /** The port of a connection that may have left it blocked. */
  suspectedBy: number | undefined;
}

const servesOnly = ({ total, byPort }: Worker, port: number): boolean => total === (byPort.get(port) ?? 0);

export class FrameWorkers {
  readonly #workers = Array.from({ length: WORKERS }, (): Worker => ({
    total: 0,
    byPort: new Map(),
    suspectedBy: undefined,
  }));
  /** Those that are not suspected of being blocked. */
  #clear = this.#workers;
  #nextId = 1;

  get outOfIds(): boolean {
    return this.#nextId >= MAX_STREAM_ID - RESERVED_IDS;
  }

  get anySuspect(): boolean {
    return this.#clear.length < WORKERS;
  }

  /** A worker that is not suspected of being blocked. */
  get clearWorker(): number | undefined {
    const index = this.#workers.findIndex(({ suspectedBy }) => suspectedBy === undefined);
    return index < 0 ? undefined : index;
  }

  servesOnly(port: number): boolean {
    return this.#workers.every((worker) => servesOnly(worker, port));
  }

  capacityFor(port: number | undefined): Capacity {
    const clear = this.#clear;
    if (clear.length === 0) return 'none';
    if (port === undefined || clear.some((worker) => servesOnly(worker, port))) {
      return clear.length === WORKERS ? 'free' : 'crowded';
    }
    // A port that has blocked one worker would block the next, and with it the connections to other ports.
    return this.#workers.some(({ suspectedBy }) => suspectedBy === port) ? 'none' : 'crowded';
  }

  take(port: number): StreamPair {
    const unused = this.#clear.filter(({ total }) => total === 0).length;
    let errorId = this.#nextId;
    let leastCost = Infinity;
    for (let id = this.#nextId; id < this.#nextId + STRIDE; id += 2) {
      const worker = this.#workers[id % WORKERS];
      if (!worker || worker.suspectedBy !== undefined) continue;
      const same = worker.byPort.get(port) ?? 0;
      // The last unused worker is kept for a port that has none yet.
      const isLast = worker.total === 0 && unused === 1;
      const cost = isLast ? OTHER_PORT_WEIGHT - 1 : same + (worker.total - same) * OTHER_PORT_WEIGHT;
      if (cost < leastCost) [errorId, leastCost] = [id, cost];
    }
    const pair = { worker: errorId % WORKERS, port, errorId, dataId: errorId + STRIDE };
    this.#nextId = pair.dataId + 2;
    this.#count(pair, 1);
    return pair;
  }

  takeIdOf(worker: number): number {
    while (this.#nextId % WORKERS !== worker) this.#nextId += 2;
    this.#nextId += 2;
    return this.#nextId - 2;
  }

  release(pair: StreamPair): void {
    this.#count(pair, -1);
  }

  /** An undefined `port` clears the worker. */
  setSuspectedBy(index: number, port: number | undefined): void {
    const worker = this.#workers[index];
    if (worker) worker.suspectedBy = port;
    this.#clear = this.#workers.filter(({ suspectedBy }) => suspectedBy === undefined);
  }

  isSuspect(index: number): boolean {
    return this.#workers[index]?.suspectedBy !== undefined;
  }

  #count({ worker: index, port }: StreamPair, change: number): void {
    const worker = this.#workers[index];
    if (!worker) return;
    worker.total += change;
    worker.byPort.set(port, (worker.byPort.get(port) ?? 0) + change);
  }
}
