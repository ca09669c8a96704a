import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { RelayOptions } from './relay';
import { relayOptions } from './relay-schemas';
import { parseRelayText, relayText } from './relay-text';

test('a form that is left alone gives back the same settings', () => {
  const options: RelayOptions = {
    image: 'registry.example/node:22',
    imagePullSecrets: ['a', 'b'],
    labels: { 'example.com/team': 'shop', empty: '' },
    annotations: { 'example.com/config': '{"a": 1, "b": "x=y"}', empty: '' },
    requests: { cpu: '0.05', memory: '64Mi' },
    limits: { 'ephemeral-storage': '1G' },
    nodeSelector: { pool: 'tools' },
    tolerations: [
      { key: 'pool', operator: 'Equal', value: 'tools', effect: 'NoSchedule' },
      { key: 'spot', operator: 'Exists' },
      { operator: 'Exists', effect: 'NoExecute' },
    ],
  };
  expect(relayText(options).tolerations).toBe('pool=tools:NoSchedule, spot, *:NoExecute');
  expect(parseRelayText(relayText(options))).toStrictEqual({ ok: true, options });
  expect(parseRelayText(relayText())).toStrictEqual({ ok: true, options: {} });
});

test('options that were stored without resources or annotations open as they are', () => {
  const stored = {
    image: 'node:22',
    labels: { app: 'web' },
    tolerations: [{ operator: 'Exists' }],
    nodeSelector: {},
    imagePullSecrets: ['a'],
  };
  expect(relayOptions.parse(stored)).toStrictEqual(stored);
});

test('each wrong field gets its own message', () => {
  expect(parseRelayText({ ...relayText(), image: 'a b', labels: 'a=b, team', tolerations: 'a:Never' })).toEqual({
    ok: false,
    errors: {
      image: expect.stringContaining('valid image'),
      labels: expect.stringContaining('"team"'),
      tolerations: expect.stringContaining('NoSchedule'),
    },
  });
});

test.each([
  [{ requests: 'gpu=1' }, 'The resources are cpu, memory'],
  [{ requests: 'memory=64m' }, 'Write a size'],
  [{ requests: 'cpu=1Gi' }, 'Write cores or millicores'],
  [{ requests: 'memory=1Gi', limits: 'memory=1G' }, 'above its limit'],
])('%j is refused', (typed, advice) => {
  const errors = { requests: expect.stringContaining(advice) };
  expect(parseRelayText({ ...relayText(), ...typed })).toEqual({ ok: false, errors });
});

test('what the form accepts is accepted when saved, and reads back the same', () => {
  const piece = fc.constantFrom(
    'a',
    'B',
    '=',
    ':',
    '*',
    '/',
    '.',
    '-',
    ', ',
    'NoSchedule',
    '\n',
    'cpu=',
    'memory=',
    '1',
    'Mi',
  );
  const typed = fc.array(piece, { maxLength: 6 });
  const field = fc.constantFrom(...Object.keys(relayText()));
  fc.assert(
    fc.property(field, typed, (name, pieces) => {
      const parsed = parseRelayText({ ...relayText(), [name]: pieces.join('') });
      if (!parsed.ok) return;
      expect(relayOptions.parse(parsed.options)).toEqual(parsed.options);
      expect(parseRelayText(relayText(parsed.options))).toEqual(parsed);
    }),
    { seed: 1, numRuns: 4000 },
  );
});
