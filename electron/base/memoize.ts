export function lazy<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

/** Memoizes each key's first result, so that those who ask later share it. */
export function oncePerKey<T>(): (key: string | object, work: () => Promise<T>) => Promise<T> {
  const results = new Map<string | object, Promise<T>>();
  return (key, work) => {
    const result = results.get(key) ?? work();
    results.set(key, result);
    return result;
  };
}

/** Keeps the result for each object, for as long as that object lives. */
export function memoize<Key extends object, T>(work: (key: Key) => T): (key: Key) => T {
  const results = new WeakMap<Key, { value: T }>();
  return (key) => {
    const result = results.get(key) ?? { value: work(key) };
    results.set(key, result);
    return result.value;
  };
}
