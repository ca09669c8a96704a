import type { Figure } from '../suite';
import { median } from './statistics';

/** A figure that is yet to be measured. */
export type Line = Omit<Figure, 'value' | 'reference'>;

type Measure<Key extends string> = () => Promise<Record<Key, number>>;

/** Measures Fairlead and its reference in each round, and gives each line's medians. They take turns to go first. */
export async function compare<Key extends string>(
  rounds: number,
  lines: readonly (Line & { key: Key })[],
  ours: Measure<NoInfer<Key>>,
  theirs: Measure<NoInfer<Key>>,
): Promise<Figure[]> {
  const value = { measure: ours, results: new Array<Record<Key, number>>() };
  const reference = { measure: theirs, results: new Array<Record<Key, number>>() };
  for (let round = 0; round < rounds; round++) {
    for (const { measure, results } of round % 2 === 0 ? [reference, value] : [value, reference]) {
      results.push(await measure());
    }
  }
  return lines.map(({ key, ...line }) => ({
    ...line,
    value: median(value.results.map((result) => result[key])),
    reference: median(reference.results.map((result) => result[key])),
  }));
}
