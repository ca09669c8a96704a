import { expect, test } from 'vitest';
import { Arrivals } from './arrivals';

const MARKS = { burst: 'b', alone: '.', apart: 'P' };

function bursts(...gaps: number[]) {
  const arrivals = new Arrivals();
  let now = 0;
  return [0, ...gaps].map((gap) => (arrivals.note('alike', (now += gap)), MARKS[arrivals.latest])).join('');
}

test.each([
  ['six at once', [0, 1, 0, 0, 1], 'P..bbb'],
  ['a pool that fills over a slow link', [300, 280, 350, 310], 'P..bb'],
  ['a download half a second after a pool', [5, 5, 5, 5, 500], 'P..bb.'],
  ['a stream, and then a download, after a pool', [5, 5, 5, 5, 1000, 500], 'P..bbP.'],
  ['a pool that hesitates once', [5, 5, 5, 200, 5, 5], 'P..b.bb'],
  ['a user who opens one now and then', [5000, 9000, 3000, 4000, 10], 'PPPPP.'],
])('%s', (_, gaps, expected) => {
  expect(bursts(...gaps)).toBe(expected);
});

test.each([
  ['aaaaab', 'P..bbP'],
  ['abcdef', 'PP.bbb'],
  // A connection whose first bytes are late hides no later one.
  ['aaaa?a?b', 'P..b.b.P'],
  ['??????', 'P..bbb'],
])('of connections that open as %s, only one that differs from a uniform run stands out', (openings, expected) => {
  const arrivals = new Arrivals();
  const marks = openings
    .split('')
    .map((opening, now) => (arrivals.note(opening === '?' ? undefined : opening, now), MARKS[arrivals.latest]));
  expect(marks.join('')).toBe(expected);
});
