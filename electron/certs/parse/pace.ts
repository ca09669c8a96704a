import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 8;

/** Returns a function to await at each step of a long loop. It gives the event loop a turn now and then. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MS) return;
    await setImmediate();
    since = performance.now();
  };
}
