/** The value below which `percent` of the samples lie, interpolated between its two neighbours. */
export function percentile(samples: number[], percent: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const rank = ((sorted.length - 1) * percent) / 100;
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  if (below === undefined || above === undefined) throw new RangeError('There are no samples.');
  return below + (above - below) * (rank % 1);
}

export const median = (samples: number[]): number => percentile(samples, 50);

/** How long each question waited for its answer, given the times of both in order. One with none waited until `end`. */
export const waitsUntil = (end: number, asked: number[], answered: number[]): number[] =>
  asked.map((at, index) => (answered[index] ?? end) - at);

export const longestGap = (times: number[]): number =>
  Math.max(...times.map((at, index) => at - (times[index - 1] ?? at)));

/** Runs a task several times, one after the other. */
export async function repeat<T>(count: number, task: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < count) results.push(await task(results.length));
  return results;
}

/** In milliseconds. */
export async function timed(task: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await task();
  return performance.now() - startedAt;
}
