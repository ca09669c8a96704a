import { messageOf } from '../base/failure';

export const lineAt = (text: string, position: number): number => text.slice(0, position).split('\n').length;

function errorOf(text: string): string {
  try {
    JSON.parse(text);
    return '';
  } catch (error) {
    return messageOf(error);
  }
}

function faultPosition(text: string): number {
  const isStray = (error: string): boolean => error.startsWith('Unexpected token');
  const error = errorOf(text);
  if (!isStray(error)) return Number(/at position (\d+)/.exec(error)?.[1] ?? text.trimEnd().length);
  // For a stray character V8 gives no position. It ends the shortest start of the text that has this error.
  let [sound, faulty] = [0, text.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (isStray(errorOf(text.slice(0, middle)))) faulty = middle;
    else sound = middle;
  }
  return sound;
}

/** Blanks out the comments and trailing commas of a file that was edited by hand. Every line keeps its number. */
export function toPlainJson(text: string): string {
  const unix = text.replace(/\r\n?/g, '\n');
  if (!errorOf(unix)) return unix;
  const blank = (match: string): string => (match.startsWith('"') ? match : match.replace(/[^\n]/g, ' '));
  return unix
    .replace(/"(?:[^"\\\n]|\\.)*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|[\u00A0\uFEFF]/g, blank)
    .replace(/"(?:[^"\\\n]|\\.)*"?|,(?=\s*[\]}])/g, blank);
}

/** Where text stops being JSON, if it does. JSON.parse's own error quotes the text, which may be a secret. */
export const faultyLine = (text: string): number | undefined =>
  errorOf(text) ? lineAt(text, faultPosition(text)) : undefined;
