import type { DiffLine } from '../../shared/kustomize';

/** A longer line goes on in the next row, so that no row is slow to draw. */
export const MAX_ROW_LENGTH = 2000;

export interface CodeRow extends DiffLine {
  /** Absent for a removed line, and for the rest of a long one. */
  line?: number;
  /** Text that only looks like YAML, as in a block scalar. */
  literal: boolean;
}

export interface Token {
  text: string;
  kind?: 'key' | 'string' | 'constant' | 'comment';
  found?: boolean;
}

export const linesOf = (text: string): DiffLine[] =>
  text
    .replace(/\r?\n$/, '')
    .split(/\r?\n/)
    .map((line) => ({ change: 'same', text: line }));

export function codeRows(lines: DiffLine[]): CodeRow[] {
  const rows: CodeRow[] = [];
  let line = 0;
  /** Lines indented past this belong to the block scalar that is open. */
  let blockIndent = Infinity;
  for (const { change, text } of lines) {
    const indent = text.search(/\S/);
    const literal = indent < 0 || indent > blockIndent;
    const head = text.slice(0, MAX_ROW_LENGTH);
    if (!literal) {
      const opened = /(:|-) [|>][-+\d]{0,2}$/.exec(head.trimEnd());
      blockIndent = opened ? (opened[1] === ':' ? head.search(/[^\s-]/) : indent) : Infinity;
    }
    rows.push({ change, text: head, literal, line: change === 'removed' ? undefined : ++line });
    for (let at = MAX_ROW_LENGTH; at < text.length; at += MAX_ROW_LENGTH) {
      rows.push({ change, text: text.slice(at, at + MAX_ROW_LENGTH), literal: true });
    }
  }
  return rows;
}

const LEAD = /^\s*(?:-(?: +|$))*/;
const KEY = /^(?:"[^"]*"|'[^']*'|[^\s"'#[{](?:[^#]|(?<! )#)*?)(?=:(?: |$))/;
const QUOTED = /^\s*(?:"(?:[^"\\]|\\.)*"|'[^']*')/;
const CONSTANT = /^(?:-?\d+(?:\.\d+)?|true|false|null|~)$/;

function colour({ text, literal }: CodeRow): Token[] {
  if (literal) return [{ text, kind: 'string' }];
  const lead = LEAD.exec(text)?.[0] ?? '';
  const key = KEY.exec(text.slice(lead.length))?.[0] ?? '';
  const colon = key && ':';
  const rest = text.slice(lead.length + key.length + colon.length);
  const quoted = QUOTED.exec(rest)?.[0].length ?? 0;
  const comment = rest.slice(quoted).search(/(?:^| )#/);
  const value = comment < 0 ? rest : rest.slice(0, quoted + comment);
  return [
    { text: lead },
    { text: key, kind: 'key' },
    { text: colon },
    { text: value, kind: CONSTANT.test(value.trim()) ? 'constant' : 'string' },
    { text: rest.slice(value.length), kind: 'comment' },
  ];
}

export const patternOf = (query: string): RegExp => new RegExp(query.replaceAll(/[$()*+.?[\\\]^{|}]/g, '\\$&'), 'gi');

/** The row in coloured pieces, cut again where `query` matches. They add up to its text. */
export function tokensOf(row: CodeRow, query: string): Token[] {
  const edges = query ? [...row.text.matchAll(patternOf(query))].flatMap((m) => [m.index, m.index + m[0].length]) : [];
  const tokens: Token[] = [];
  let at = 0;
  let passed = 0;
  for (const { text, kind } of colour(row)) {
    const end = at + text.length;
    while (at < end) {
      while ((edges[passed] ?? Infinity) <= at) passed++;
      const next = Math.min(end, edges[passed] ?? end);
      tokens.push({ text: row.text.slice(at, next), kind, found: passed % 2 === 1 });
      at = next;
    }
  }
  return tokens;
}
