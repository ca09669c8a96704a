// cluster-tests/real/relay-resources.test.ts has the real admission plugin.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quantity } from '../../../shared/quantity';
import { fitTo, relayResources, type ResourceBounds } from './resources';

test('any minimum, maximum and ratio that can be met are met within three refusals', () => {
  const millicores = fc.integer({ min: 1, max: 4000 });
  fc.assert(
    fc.property(millicores, millicores, fc.integer({ min: 1000, max: 60_000 }), (one, other, ratio) => {
      const [min, max] = [Math.min(one, other), Math.max(one, other)];
      function refusalOf(bounds: ResourceBounds | undefined) {
        const { requests, limits } = relayResources({}, bounds);
        const [request = 0, limit = 0] = [requests.cpu, limits.cpu].map((text) => Math.round(quantity(text) * 1000));
        expect(request).toBeLessThanOrEqual(limit);
        if (request < min) return `minimum cpu usage per Pod is ${min}m, but request is ${request}m`;
        if (limit > max) return `maximum cpu usage per Pod is ${max}m, but limit is ${limit}m`;
        if ((limit / request) * 1000 <= ratio) return '';
        return `cpu max limit to request ratio per Container is ${ratio}m, but provided ratio is ${limit / request}`;
      }
      let bounds: ResourceBounds | undefined;
      for (let round = 0; round < 3 && refusalOf(bounds); round++) bounds = fitTo(refusalOf(bounds), {}, bounds);
      expect(refusalOf(bounds)).toBe('');
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test("ephemeral storage is set only once a pod's bounds ask for it", () => {
  const bounds = fitTo('minimum ephemeral-storage usage per Pod is 100Mi.  No request is specified', {});
  expect(relayResources({}).requests).toEqual({ cpu: '10m', memory: '32Mi' });
  const storage = { 'ephemeral-storage': '100Mi' };
  expect(relayResources({}, bounds)).toMatchObject({ requests: storage, limits: storage });
});

test.each([
  'exceeded quota: tight',
  'minimum example.com/gpu usage per Pod is 1.  No request is specified',
  'maximum cpu usage per Pod is 1, but limit is 2500m',
  'maximum memory usage per Container is plenty, but limit is 128Mi',
])('nothing is tried after "%s"', (refusal) => {
  expect(fitTo(refusal, {})).toBeUndefined();
});
