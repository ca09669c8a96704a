import type { Cluster } from '../../cluster/cluster';
import { queryKey, type Query } from '../../cluster/objects/query';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';

/** A field selector that the server is too old for, a missing permission, and an API that it does not serve. */
const REFUSALS = [400, 403, 404];

/** The views that one target needs. Each round asks for its own, and those that it did not ask for are closed. */
export class Views {
  readonly #open = new Map<string, View>();
  /** Remembered, so that a query that can be done without is not retried for as long as the forward runs. */
  readonly #refused = new Set<string>();
  readonly #used = new Set<string>();
  readonly #skipped = new Set<string>();

  constructor(
    private readonly cluster: Cluster,
    private readonly pollMs: number,
    private readonly onChange: () => void,
  ) {}

  /** Those that the last round asked for, in its order. */
  get used(): View[] {
    return [...this.#used].flatMap((key) => this.#open.get(key) ?? []);
  }

  round<T>(look: () => T): T {
    this.#used.clear();
    this.#skipped.clear();
    try {
      return look();
    } finally {
      for (const key of this.#refused) if (!this.#skipped.has(key)) this.#refused.delete(key);
      for (const [key, view] of this.#open) {
        if (this.#used.has(key)) continue;
        view.close();
        this.#open.delete(key);
      }
    }
  }

  required(query: Query, maxPollMs = Infinity): View {
    const key = queryKey(query);
    const pollMs = Math.min(this.pollMs, maxPollMs);
    const view =
      this.#open.get(key) ?? openView(this.cluster, { query, pollMs, mustBeCurrent: true, onChange: this.onChange });
    this.#open.set(key, view);
    this.#used.add(key);
    return view;
  }

  /** Undefined once the server has refused the query. */
  optional(query: Query, maxPollMs?: number): View | undefined {
    const key = queryKey(query);
    const view = this.#open.get(key);
    if (REFUSALS.includes(view?.lastError?.problem.httpStatus ?? 0)) this.#refused.add(key);
    else if (view?.synced) this.#refused.delete(key);
    if (!this.#refused.has(key)) return this.required(query, maxPollMs);
    this.#skipped.add(key);
    return undefined;
  }

  close(): void {
    this.round(() => {});
  }
}
