import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BatchWriter, bytesHeldByWriters } from './batch-writer';

const step = fc.record({
  how: fc.constantFrom('write', 'insert', 'writeMarked'),
  // Small ones, and ones that fill either size of block.
  length: fc.oneof(
    { arbitrary: fc.integer({ min: 1, max: 200 }), weight: 8 },
    { arbitrary: fc.integer({ min: 3800, max: 4100 }), weight: 1 },
    { arbitrary: fc.integer({ min: 126_000, max: 132_000 }), weight: 1 },
  ),
  turnsAfter: fc.constantFrom(0, 0, 0, 0, 1, 3),
});

/** Each run of one byte, as that byte and its length. */
function runsOf(bytes: Buffer) {
  const runs: { id: number; length: number }[] = [];
  for (const id of bytes) {
    const last = runs.at(-1);
    if (last?.id === id) last.length++;
    else runs.push({ id, length: 1 });
  }
  return runs;
}

test('every piece arrives whole and once, and only an insert overtakes, and only plain writes', async () => {
  let overtaken = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
      const sent: Buffer[] = [];
      const socket = new Duplex({
        read() {},
        write(bytes, _, done) {
          sent.push(Buffer.from(bytes));
          setImmediate(done);
        },
      });
      const writer = new BatchWriter(socket, () => {}, { manyWriters: steps.length % 2 === 0 });
      for (const [id, { how, length, turnsAfter }] of steps.entries()) {
        writer[how](Buffer.alloc(length, id));
        for (let turn = 0; turn < turnsAfter; turn++) await nextTurn();
      }
      await new Promise<void>((resolve) => writer.whenFlushed(resolve));

      const runs = runsOf(Buffer.concat(sent));
      expect(runs.toSorted((a, b) => a.id - b.id)).toEqual(steps.map(({ length }, id) => ({ id, length })));
      const swaps = runs.flatMap(({ id }, at) =>
        runs.slice(at).flatMap((later) => (later.id < id ? `${steps[id]?.how} before ${steps[later.id]?.how}` : [])),
      );
      expect(swaps.filter((swap) => swap !== 'insert before write')).toEqual([]);
      expect([writer.backlog, bytesHeldByWriters()]).toEqual([0, 0]);
      overtaken += swaps.length;
    }),
    { seed: 7, numRuns: 150 },
  );
  expect(overtaken).toBeGreaterThan(50);
});
