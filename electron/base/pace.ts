import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/** Returns a function to await at each step of a long loop. It yields to the event loop every few milliseconds. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MS) return;
    await setImmediate();
    since = performance.now();
  };
}

/** Returns a function to await before a short task, of which many may come at once. It lets one go in each turn of the loop. */
export function turnTaker(): () => Promise<void> {
  let last = Promise.resolve();
  return () => (last = last.then(() => setImmediate()));
}

/** `replaceAll` for text that may have millions of matches, which would block the event loop for seconds. */
export async function replacePaced(
  text: string,
  pattern: RegExp,
  replacement: (match: RegExpExecArray) => string = () => '',
): Promise<string> {
  const pace = pacer();
  const pieces: string[] = [];
  let result = '';
  let position = 0;
  for (const match of text.matchAll(pattern)) {
    pieces.push(text.slice(position, match.index), replacement(match));
    position = match.index + match[0].length;
    if (pieces.length < 4096) continue;
    result += pieces.splice(0).join('');
    await pace();
  }
  return result + pieces.join('') + text.slice(position);
}
