const ZLIB_HEADER = Buffer.from([0x78, 0x01]);
const SYNC_FLUSH = Buffer.from([0x00, 0x00, 0x00, 0xff, 0xff]);

function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/**
 * Writes one direction's header blocks, which together form one zlib stream: use them in the order made.
 * Blocks are stored, not compressed. They are tiny, and zlib's asynchronous API would delay every new connection.
 */
export class HeaderBlockEncoder {
  #started = false;

  encode(headers: Record<string, string>): Buffer {
    const pairs = Object.entries(headers);
    const fields = pairs.flat().map((text) => Buffer.from(text));
    const plain = Buffer.concat([uint32(pairs.length), ...fields.flatMap((field) => [uint32(field.length), field])]);
    const stored = Buffer.alloc(5);
    stored.writeUInt16LE(plain.length, 1);
    stored.writeUInt16LE(~plain.length & 0xffff, 3);
    const prefix = this.#started ? [] : [ZLIB_HEADER];
    this.#started = true;
    return Buffer.concat([...prefix, stored, plain, SYNC_FLUSH]);
  }
}
