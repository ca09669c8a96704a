/** Delays that double up to a cap. Jitter keeps many clients from retrying in step. */
export class Backoff {
  #failures = 0;

  constructor(
    private readonly firstMs: number,
    private readonly capMs: number,
  ) {}

  next(): number {
    const ceiling = Math.min(this.capMs, this.firstMs * 2 ** this.#failures++);
    return Math.round(ceiling * (0.5 + Math.random() / 2));
  }

  reset(): void {
    this.#failures = 0;
  }
}
