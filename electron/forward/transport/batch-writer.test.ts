import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BatchWriter } from './batch-writer';

const step = fc.record({
  // Small ones, and ones that fill either size of block.
  length: fc.oneof(
    { arbitrary: fc.integer({ min: 1, max: 200 }), weight: 8 },
    { arbitrary: fc.integer({ min: 3800, max: 4100 }), weight: 1 },
    { arbitrary: fc.integer({ min: 126_000, max: 132_000 }), weight: 1 },
    { arbitrary: fc.integer({ min: 500_000, max: 700_000 }), weight: 1 },
  ),
  turnsAfter: fc.constantFrom(0, 0, 0, 0, 1, 3),
});

test('every piece arrives whole, once and in order, and the backlog counts what has not left', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
      const sent: Buffer[] = [];
      let [written, left] = [0, 0];
      const socket = new Duplex({
        read() {},
        write(bytes, _, done) {
          sent.push(Buffer.from(bytes));
          setImmediate(() => {
            left += bytes.length;
            done();
          });
        },
      });
      const writer: BatchWriter = new BatchWriter(socket, () => expect(writer.backlog).toBe(written - left), {
        manyWriters: steps.length % 2 === 0,
      });
      for (const [id, { length, turnsAfter }] of steps.entries()) {
        writer.write(Buffer.alloc(length, id));
        written += length;
        for (let turn = 0; turn < turnsAfter; turn++) await nextTurn();
      }
      await new Promise<void>((resolve) => writer.whenFlushed(resolve));

      expect(Buffer.concat(sent).equals(Buffer.concat(steps.map(({ length }, id) => Buffer.alloc(length, id))))).toBe(
        true,
      );
      expect(writer.backlog).toBe(0);
    }),
    { seed: 7, numRuns: 150 },
  );
});
