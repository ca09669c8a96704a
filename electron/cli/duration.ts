import { usageError } from './command';

const UNIT_MS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};
/** A timer that is set for longer fires at once. */
const LONGEST_MS = 2 ** 31 - 1;

function millisecondsIn(text: string, units: Record<string, number>, examples: string): number {
  const unsigned = text.replace(/^[+-]/, '');
  if (unsigned === '0') return 0;
  const parts = [...unsigned.matchAll(/(\d+(?:\.\d*)?|\.\d+)([nuµμm]?s|[a-z])/gy)];
  if (!unsigned || parts.map(([part]) => part).join('') !== unsigned || parts.some(([, , unit = '']) => !units[unit])) {
    throw usageError(`"${text}" is not a duration. Write it as ${examples}.`);
  }
  const total = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (units[unit] ?? 0), 0);
  return (total > 0 ? Math.max(1, Math.round(total)) : 0) * (text.startsWith('-') ? -1 : 1);
}

/** Reads a Go duration, such as 1m30s, as whole milliseconds. */
export const parseDuration = (text: string): number =>
  Math.max(-LONGEST_MS, Math.min(millisecondsIn(text, UNIT_MS, '30s, 2m or 1m30s'), LONGEST_MS));

/** The same with days, for a time that no timer waits for. */
export const parseLongDuration = (text: string): number =>
  millisecondsIn(text, { ...UNIT_MS, d: 24 * 3_600_000 }, '14d, 36h or 1d12h');
