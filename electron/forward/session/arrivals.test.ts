import { expect, test } from 'vitest';
import { Arrivals } from './arrivals';

/** A `b` for each arrival that continues a burst, and a dot for each that does not. */
function bursts(...gaps: number[]) {
  const arrivals = new Arrivals();
  let now = 0;
  return [0, ...gaps].map((gap) => (arrivals.note('alike', (now += gap)), arrivals.inBurst ? 'b' : '.')).join('');
}

test.each([
  ['six at once', [0, 1, 0, 0, 1], '...bbb'],
  ['a pool that fills over a slow link', [300, 280, 350, 310], '...bb'],
  ['a download half a second after a pool', [5, 5, 5, 5, 500], '...bb.'],
  ['a stream, and then a download, after a pool', [5, 5, 5, 5, 1000, 500], '...bb..'],
  ['a pool that hesitates once', [5, 5, 5, 200, 5, 5], '...b.bb'],
  ['a user who opens one now and then', [5000, 9000, 3000, 4000, 10], '......'],
])('%s', (_, gaps, expected) => {
  expect(bursts(...gaps)).toBe(expected);
});

test.each([
  ['aaaaab', '...bb.'],
  ['abcdef', '...bbb'],
])('of connections that open as %s, only one that differs from a uniform run stands out', (openings, expected) => {
  const arrivals = new Arrivals();
  const marks = openings.split('').map((opening, now) => (arrivals.note(opening, now), arrivals.inBurst ? 'b' : '.'));
  expect(marks.join('')).toBe(expected);
});
