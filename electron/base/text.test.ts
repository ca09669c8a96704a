import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText, oneLine } from './text';

const seeded = { seed: 1, numRuns: 300 };

test('decodeText gives the same text from every encoding, with or without a mark', () => {
  const texts = fc.string({ unit: 'grapheme' }).map((rest) => `a:${rest}`);
  fc.assert(
    fc.property(texts, fc.constantFrom('', '\uFEFF'), (text, mark) => {
      const utf16 = () => Buffer.from(mark + text, 'utf16le');
      expect([Buffer.from(mark + text), utf16(), utf16().swap16()].map(decodeText)).toEqual([text, text, text]);
    }),
    seeded,
  );
});

test('decodeText takes any bytes, and leaves them as they were', () => {
  fc.assert(
    fc.property(fc.constantFrom([], [0], [0xfe, 0xff], [0xff, 0xfe]), fc.uint8Array(), (start, rest) => {
      const bytes = Buffer.from([...start, ...rest]);
      decodeText(bytes);
      expect([...bytes]).toEqual([...start, ...rest]);
    }),
    seeded,
  );
});

test('oneLine is bounded and holds no control character', () => {
  expect(oneLine('\u001B[31mred\u001B[0m\r\n  next')).toBe('red next');
  fc.assert(
    fc.property(fc.string({ unit: 'binary-ascii', maxLength: 80, size: 'max' }), (text) => {
      expect(oneLine(text, 20)).toMatch(/^\P{Cc}{0,21}$/u);
    }),
    seeded,
  );
});
