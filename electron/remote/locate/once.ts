/** Remembers each key's first result, so that those who ask later share it. */
export function oncePerKey<T>(): (key: string, work: () => Promise<T>) => Promise<T> {
  const results = new Map<string, Promise<T>>();
  return (key, work) => {
    const result = results.get(key) ?? work();
    results.set(key, result);
    return result;
  };
}

/** Runs at most `bound` pieces of work at a time, in the order of asking. */
export function atMost(bound: number): <T>(work: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let free = bound;
  return async (work) => {
    if (free > 0) free -= 1;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free += 1;
    }
  };
}
