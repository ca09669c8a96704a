import { useEffect, useState } from 'react';

const SHOWN_MS = 1500;

/** A state that clears itself soon after it is set, such as "Copied". */
export function useFlash<T>(): [T | undefined, (value: T | undefined) => void] {
  const [value, setValue] = useState<T>();
  useEffect(() => {
    const timer = value === undefined ? undefined : setTimeout(() => setValue(undefined), SHOWN_MS);
    return (): void => clearTimeout(timer);
  }, [value]);
  return [value, setValue];
}
