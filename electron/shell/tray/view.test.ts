import { expect, test } from 'vitest';
import type { ForwardSpec, ForwardState } from '../../../shared/forward';
import { trayView } from './view';

const specOf = (change: Partial<ForwardSpec> = {}): ForwardSpec => ({
  context: 'staging',
  namespace: 'shop',
  target: { kind: 'service', name: 'web' },
  ports: [{ remote: 80, local: 8080 }],
  addresses: ['localhost'],
  ...change,
});
const saved = (id: string, change?: Partial<ForwardSpec>) => ({
  id,
  name: 'web',
  spec: specOf(change),
  startAtLaunch: false,
});
const labelsOf = (...forwards: ReturnType<typeof saved>[]) =>
  trayView([], { groups: [], forwards }).loose.map(({ label }) => label);

test('forwards of one name are told apart by what differs', () => {
  expect(labelsOf(saved('a'), { ...saved('b'), name: 'api' })).toEqual(['web', 'api']);
  expect(labelsOf(saved('a'), saved('b', { context: 'prod' }))).toEqual(['web · staging', 'web · prod']);
  expect(labelsOf(saved('a'), saved('b', { namespace: 'r&d' }))).toEqual(['web · shop', 'web · r&&d']);
  expect(labelsOf(saved('a'), saved('b', { ports: [{ remote: 9090, local: 0 }] }))).toEqual([
    'web · port 80',
    'web · port 9090',
  ]);
  const arn = 'arn:aws:eks:eu-central-1:123456789012:cluster/shop-';
  expect(labelsOf(saved('a', { context: `${arn}staging` }), saved('b', { context: `${arn}prod` }))).toEqual([
    expect.stringMatching(/shop-staging$/),
    expect.stringMatching(/shop-prod$/),
  ]);
});

test('a failed forward does not count as running, so its group can be started again', () => {
  const status = { phase: 'failed', reason: { code: 'port-in-use', message: 'Taken.' } } as const;
  const idle = { ports: [], connections: 0, bytesSent: 0, bytesReceived: 0, events: [] };
  const failed: ForwardState = { id: 'run', spec: specOf(), status, ...idle };
  const forwards = [{ ...saved('a'), groupId: 'shop', runningId: 'run' }];
  expect(trayView([failed], { groups: [{ id: 'shop', name: 'Shop' }], forwards }).groups).toMatchObject([
    { label: 'Shop (0 of 1)', toggles: [{ label: 'Start all' }, { label: 'Stop all' }, { label: 'web (failed)' }] },
  ]);
});
