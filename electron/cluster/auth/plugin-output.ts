import { redact } from '../../base/redact';
import { oneLine } from '../../base/text';

/** An authorization link can run to some thousand characters. */
const LINE_CHARS = 8192;
/** A prompt ends no line, so it is shown once the plugin has paused. */
const PROMPT_MS = 500;
/** It may be the first half of a secret, which only shows as one when it is whole. A code is shorter. */
const UNFINISHED_WORD = /(?<!\S)(?!https?:\/\/)\S{20,}$/;

const FIRST_LINES = 30;
const LAST_LINES = 4;
const MOST_LINES = 100;
const LINK_OR_CODE = /https?:\/\/|\bcode\b|\b[A-Z\d]{4,}-[A-Z\d]{4,}\b/;

/** Turns an exec credential plugin's standard error into lines that are fit to show. */
export class PluginOutput {
  #unfinished = '';
  #prompt: NodeJS.Timeout | undefined;

  constructor(private readonly onLine: (line: string) => void) {}

  write(text: string): void {
    const lines = (this.#unfinished + text).split(/[\r\n]/);
    this.#unfinished = lines.pop()?.slice(0, 2 * LINE_CHARS) ?? '';
    this.#show(lines.join('\n'));
    clearTimeout(this.#prompt);
    this.#prompt = setTimeout(() => this.#show(this.#unfinished.replace(UNFINISHED_WORD, '')), PROMPT_MS);
  }

  close(): void {
    clearTimeout(this.#prompt);
  }

  #show(text: string): void {
    for (const line of redact(text).split('\n')) {
      const shown = oneLine(line, LINE_CHARS);
      if (shown) this.onLine(shown);
    }
  }
}

/** The lines to show, with a new one. However much follows, the first lines stay, and so do links and codes. */
export function withLine(lines: string[], line: string): string[] {
  if (lines.includes(line)) return lines;
  // A prompt is heard again once its line ends.
  const all = [...lines.filter((each, index) => index < lines.length - 1 || !line.startsWith(each)), line];
  const stays = (each: string, index: number): boolean =>
    index < FIRST_LINES || index >= all.length - LAST_LINES || (index < MOST_LINES && LINK_OR_CODE.test(each));
  return all.filter(stays);
}
