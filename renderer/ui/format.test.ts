import { expect, test } from 'vitest';
import { formatBytes } from './format';

test.each([
  [0, '0 B'],
  [1023, '1023 B'],
  [1536, '1.5 KiB'],
  [200 * 1024, '200 KiB'],
  [1024 ** 2 - 1, '1.0 MiB'],
])('%d bytes read as %s', (bytes, text) => {
  expect(formatBytes(bytes)).toBe(text);
});
