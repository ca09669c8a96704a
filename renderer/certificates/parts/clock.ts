import { create } from 'zustand';
import { useApp } from '../../state/store';

const TICK_MS = 15_000;

const useClock = create<number>(() => Date.now());
const tick = (): void => useClock.setState(Date.now(), true);

setInterval(tick, TICK_MS);
// A certificate issued since the last tick would look as if it were not valid yet.
useApp.subscribe((state, before) => {
  if ((['certificates', 'secrets', 'authorities'] as const).some((name) => state[name] !== before[name])) tick();
});

/** One slow clock for every lifetime on screen, since certificates expire without any change of state. */
export const useNow = (): number => useClock();
