// The SPDY/3.1 frames that a port forward uses. Numbers are big-endian, behind an eight-byte header.
// See docs/protocol.md.

export const HEADER_LENGTH = 8;
export const CONTROL_MARK = 0x8003;
export const FLAG_FIN = 0x01;
export const MAX_STREAM_ID = 0x7fffffff;

export const FrameType = {
  synStream: 1,
  synReply: 2,
  rstStream: 3,
  settings: 4,
  ping: 6,
  goAway: 7,
  headers: 8,
  windowUpdate: 9,
} as const;

export const ResetStatus = { protocolError: 1, refused: 3, cancel: 5 } as const;

const NO_HEADERS = Buffer.alloc(0);

/** Any bytes between `words` and the header block are zero. */
function controlFrame(type: number, fin: boolean, words: number[], headerBlock: Buffer = NO_HEADERS, gap = 0): Buffer {
  const blockAt = HEADER_LENGTH + words.length * 4 + gap;
  const frame = Buffer.allocUnsafe(blockAt + headerBlock.length);
  frame.writeUInt32BE(CONTROL_MARK * 0x10000 + type, 0);
  let offset = frame.writeUInt32BE((fin ? FLAG_FIN << 24 : 0) + frame.length - HEADER_LENGTH, 4);
  for (const word of words) offset = frame.writeUInt32BE(word, offset);
  while (offset < blockAt) frame[offset++] = 0;
  frame.set(headerBlock, blockAt);
  return frame;
}

/** The header alone, so that the payload can follow it without being copied. */
export function dataHeader(streamId: number, length: number, fin = false): Buffer {
  const header = Buffer.allocUnsafe(HEADER_LENGTH);
  header.writeUInt32BE(streamId, 0);
  header[4] = fin ? FLAG_FIN : 0;
  header.writeUIntBE(length, 5, 3);
  return header;
}

const PRIORITY_AND_SLOT_BYTES = 2;

export const synStream = (streamId: number, headerBlock: Buffer, fin = false): Buffer =>
  controlFrame(FrameType.synStream, fin, [streamId, 0], headerBlock, PRIORITY_AND_SLOT_BYTES);

export const synReply = (streamId: number, headerBlock: Buffer): Buffer =>
  controlFrame(FrameType.synReply, false, [streamId], headerBlock);

export const rstStream = (streamId: number, status: number): Buffer =>
  controlFrame(FrameType.rstStream, false, [streamId, status]);

export const ping = (id: number): Buffer => controlFrame(FrameType.ping, false, [id]);

export const goAway = (lastStreamId: number): Buffer => controlFrame(FrameType.goAway, false, [lastStreamId, 0]);
