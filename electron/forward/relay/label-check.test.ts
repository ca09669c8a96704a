// cluster-tests/real/relay-selectors.test.ts has what the cluster's objects decide.
import { expect, test } from 'vitest';
import { judgeLabels, type Seen } from './label-check';

const services: Seen = { kind: 'service', items: [], synced: true };
const problem = { code: 'unreachable', message: 'The cluster does not answer.' };

test.each([
  ['has not arrived', { synced: false }],
  ['has failed', { synced: false, problem }],
  ['is out of date', { synced: true, problem }],
])('a list of budgets that %s allows nothing', (_, state) => {
  const seen: Seen[] = [services, { kind: 'poddisruptionbudget', items: [], ...state }];
  for (const hasUserLabels of [false, true]) expect(judgeLabels({}, hasUserLabels, seen).kind).toBe('unknown');
});
