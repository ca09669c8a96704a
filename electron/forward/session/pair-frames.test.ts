import fc from 'fast-check';
import { expect, test } from 'vitest';
import { synStream } from '../spdy/frames';
import { HeaderBlockEncoder } from '../spdy/header-block';
import { PairFrames } from './pair-frames';

test('rewritten frames equal those encoded anew, across ports and as request ids grow longer', () => {
  const streamId = fc.integer({ min: 1, max: 2 ** 31 - 1 });
  const pair = fc.record({ port: fc.constantFrom(1, 80, 5432, 65_535), errorId: streamId, dataId: streamId });
  const property = fc.property(fc.array(pair, { minLength: 110, maxLength: 130 }), (pairs) => {
    const rewritten = new PairFrames(new HeaderBlockEncoder());
    const encoder = new HeaderBlockEncoder();
    for (const [index, { port, errorId, dataId }] of pairs.entries()) {
      const headers = (streamtype: string) => encoder.encode({ streamtype, port: `${port}`, requestid: `${index}` });
      const expected = Buffer.concat([synStream(errorId, headers('error'), true), synStream(dataId, headers('data'))]);
      expect(rewritten.next({ worker: 0, port, errorId, dataId }).toString('hex')).toBe(expected.toString('hex'));
    }
  });
  fc.assert(property, { seed: 10, numRuns: 20 });
});
