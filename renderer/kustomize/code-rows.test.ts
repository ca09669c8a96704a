import fc from 'fast-check';
import { expect, test } from 'vitest';
import { codeRows, linesOf, MAX_ROW_LENGTH, tokensOf } from './code-rows';

const tokens = (text: string, query = '') => codeRows(linesOf(text)).flatMap((row) => tokensOf(row, query));
const ofKind = (text: string, kind: string) => tokens(text).flatMap((t) => (t.kind === kind ? [t.text.trim()] : []));

test('tokens add up to the text, whatever is searched for', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aA1 :-#"\'|\\.('.split('')), maxLength: 30 });
  fc.assert(
    fc.property(
      text,
      text,
      (line, query) =>
        tokens(line, query.slice(0, 2))
          .map((t) => t.text)
          .join('') === line,
    ),
    { seed: 1, numRuns: 1000 },
  );
});

test('a block scalar, a URL and a quoted hash are not taken for keys or comments', () => {
  const text = '- run: |\r\n    not: a key\r\n  url: http://a/#b # note\r\n  tag: "a # b"\r\n  port: 80\r\n';
  expect(ofKind(text, 'key')).toEqual(['run', 'url', 'tag', 'port']);
  expect(ofKind(text, 'comment')).toEqual(['# note']);
  expect(ofKind(text, 'constant')).toEqual(['80']);
});

test('a match is marked across tokens and letter case', () => {
  expect(tokens('image: web', 'GE: w').flatMap((t) => (t.found ? [t.text] : []))).toEqual(['ge', ':', ' w']);
});

test('a very long line goes on in unnumbered rows', () => {
  const rows = codeRows(linesOf(`${'x'.repeat(MAX_ROW_LENGTH + 5)}\nnext`));
  expect(rows.map(({ line, text }) => [line, text.length])).toEqual([
    [1, MAX_ROW_LENGTH],
    [undefined, 5],
    [2, 4],
  ]);
});
