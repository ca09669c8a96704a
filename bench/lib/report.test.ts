import { expect, test } from 'vitest';
import { judge, table } from './report';
import { longestGap, median, percentile, waitsUntil } from './statistics';

test('takes medians and percentiles in numeric order', () => {
  expect([median([10, 9, 100]), median([4, 1, 2, 3]), median([7])]).toEqual([10, 2.5, 7]);
  expect(percentile([0, 100], 99)).toBeCloseTo(99);
  expect(() => median([])).toThrow('no samples');
});

test('counts the wait for an answer that never came, and finds the longest gap', () => {
  expect(waitsUntil(100, [0, 10, 20], [3])).toEqual([3, 90, 80]);
  expect(longestGap([1000, 1001, 1005, 1006])).toBe(4);
});

test.each([
  [{ value: 200, reference: 9000, target: { under: 100 }, absolute: true }, false],
  [{ value: 40, reference: 100, target: { atMost: 0.4 } }, true],
  [{ value: 0.2, reference: 0.1, target: { atMost: 0.4 } }, false],
  [{ value: 99, reference: 100, target: { atLeast: 1 } }, false],
  [{ value: 20, target: { under: 20 } }, false],
  [{ value: NaN, target: { atMost: 1 } }, false],
  [{ value: 1 }, undefined],
])('judges %j as met: %s', (figure, met) => {
  expect(judge({ name: 'Figure', ...figure }).met).toBe(met);
});

test('leaves out empty columns', () => {
  expect(table('app', undefined, [judge({ name: 'p99', value: 21.456, target: { under: 20 } })]).split('\n')).toEqual([
    '| app | Fairlead | Target   | Result |',
    '| --- | -------- | -------- | ------ |',
    '| p99 | 21.5     | under 20 | missed |',
  ]);
});
