import { constants, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../base/failure';
import { inChunks } from '../testing/chunks';
import { dataHeader, goAway, MAX_STREAM_ID, ping, rstStream, synReply, synStream } from './frames';
import { HeaderBlockEncoder } from './header-block';
import { FrameParser } from './parser';

const seeded = { seed: 31, numRuns: 300 };
const id = fc.integer({ min: 1, max: MAX_STREAM_ID });
const bytes = fc.uint8Array({ maxLength: 600 }).map((array) => Buffer.from(array));
const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });

/** A frame's bytes, and what a parser must report for them. */
const frame = fc.oneof(
  fc.tuple(id, bytes, fc.boolean()).map(([streamId, payload, fin]) => ({
    wire: Buffer.concat([dataHeader(streamId, payload.length, fin), payload]),
    seen: [...[...payload].map((byte) => `${streamId}:${byte}`), ...(fin ? [`${streamId}:fin`] : [])],
  })),
  fc.tuple(id, bytes, fc.boolean()).map(([streamId, headerBlock, fin]) => ({
    wire: synStream(streamId, headerBlock, fin),
    seen: [{ type: 'synStream', streamId, fin, headerBlock }],
  })),
  fc.tuple(id, bytes).map(([streamId, headerBlock]) => ({
    wire: synReply(streamId, headerBlock),
    seen: [{ type: 'synReply', streamId, fin: false, headerBlock }],
  })),
  fc.tuple(id, fc.integer({ min: 1, max: 11 })).map(([streamId, status]) => ({
    wire: rstStream(streamId, status),
    seen: [{ type: 'rstStream', streamId, status }],
  })),
  id.map((id) => ({ wire: ping(id), seen: [{ type: 'ping', id }] })),
  id.map((last) => ({ wire: goAway(last), seen: [{ type: 'goAway', lastStreamId: last, status: 0 }] })),
  fc.constant({ wire: Buffer.from('80030009000000080000000100010000', 'hex'), seen: [] }),
);

function parse(wire: Buffer, chunkSizes = [wire.length]) {
  const seen: unknown[] = [];
  const parser = new FrameParser({
    data(streamId, piece, fin) {
      for (const byte of piece) seen.push(`${streamId}:${byte}`);
      if (fin) seen.push(`${streamId}:fin`);
    },
    control: (control) => seen.push(control),
  });
  try {
    inChunks(wire, chunkSizes, (chunk) => parser.push(chunk));
    return { seen };
  } catch (error) {
    return { seen, error };
  }
}

test('frames have the layout of SPDY/3.1', () => {
  expect(ping(7).toString('hex')).toBe('800300060000000400000007');
  expect(rstStream(3, 5).toString('hex')).toBe('80030003000000080000000300000005');
  expect(dataHeader(3, 0x010203, true).toString('hex')).toBe('0000000301010203');
  expect(synStream(1, Buffer.from([0xaa]), true).toString('hex')).toBe('800300010100000b00000001000000000000aa');
});

test('any frames, in any chunks, read back the same', () => {
  fc.assert(
    fc.property(fc.array(frame), sizes, (frames, chunkSizes) => {
      const wire = Buffer.concat(frames.map((each) => each.wire));
      expect(parse(wire, chunkSizes)).toEqual({ seen: frames.flatMap((each): unknown[] => each.seen) });
    }),
    seeded,
  );
});

test('damaged input gives a protocol error or frames, and the same in any chunks', () => {
  const damage = fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { minLength: 1, maxLength: 4 });
  let errors = 0;
  fc.assert(
    fc.property(fc.array(frame, { minLength: 1 }), damage, sizes, (frames, changes, chunkSizes) => {
      const wire = Buffer.concat(frames.map((each) => each.wire));
      for (const [at, byte] of changes) wire[at % wire.length] = byte;
      const whole = parse(wire);
      expect(parse(wire, chunkSizes)).toEqual(whole);
      expect(whole.error === undefined || (whole.error instanceof Failure && whole.error.code)).toBeOneOf([
        true,
        'protocol-error',
      ]);
      if (whole.error) errors++;
    }),
    seeded,
  );
  expect(errors).toBeGreaterThan(20);
});

test.each([
  ['another version', '8002000600000004', 'not SPDY/3'],
  ['an unknown type', '8003000500000000', 'unknown type 5'],
  ['a short ping', '8003000600000002', 'impossible length 2'],
  ['a huge header block', '8003000200ffffff', 'impossible length 16777215'],
  ['data for stream 0', '0000000000000001', 'stream 0'],
])('%s is refused at its header', (_, hex, words) => {
  expect(parse(Buffer.from(hex, 'hex')).error).toMatchObject({ message: expect.stringContaining(words) });
});

test('the largest data frame passes through without being held', () => {
  let received = 0;
  const parser = new FrameParser({ data: (_, piece) => (received += piece.length), control: () => {} });
  parser.push(dataHeader(1, 2 ** 24 - 1));
  parser.push(Buffer.alloc(1000));
  expect(received).toBe(1000);
});

test("a session's header blocks form one stream that zlib reads", () => {
  const headers = fc.dictionary(fc.stringMatching(/^[a-z]{1,12}$/), fc.string({ unit: 'grapheme' }));
  const field = (text: string) => {
    const out = Buffer.concat([Buffer.alloc(4), Buffer.from(text)]);
    out.writeUInt32BE(out.length - 4);
    return out;
  };
  fc.assert(
    fc.property(fc.array(headers, { minLength: 1 }), (blocks) => {
      const encoder = new HeaderBlockEncoder();
      const wire = Buffer.concat(blocks.map((block) => encoder.encode(block)));
      const plain = blocks.flatMap((block) => [
        Buffer.from([0, 0, 0, Object.keys(block).length]),
        ...Object.entries(block).flat().map(field),
      ]);
      expect(inflateSync(wire, { finishFlush: constants.Z_SYNC_FLUSH }).equals(Buffer.concat(plain))).toBe(true);
    }),
    seeded,
  );
});
