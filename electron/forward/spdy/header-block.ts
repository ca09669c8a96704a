const ZLIB_HEADER = '\x78\x01';

// A block is put together as a string with a byte in each character, since each call to a Buffer's writers is slow.
const uint32 = (value: number): string =>
  String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);

function field(text: string): string {
  const bytes = /[^ -~]/.test(text) ? Buffer.from(text).toString('latin1') : text;
  return uint32(bytes.length) + bytes;
}

/** A stored deflate block starts with a type byte, its length, and that length's complement. */
const storedHeader = (length: number): string =>
  String.fromCharCode(0, length & 0xff, length >>> 8, ~length & 0xff, (~length >>> 8) & 0xff);

/** An empty block is zlib's sync flush. */
const FLUSH = storedHeader(0);

/**
 * Writes one direction's header blocks, which together form one zlib stream: use them in the order made.
 * Blocks are stored, not compressed. They are tiny, and zlib's asynchronous API would delay every new connection.
 */
export class HeaderBlockEncoder {
  #start = ZLIB_HEADER;

  encode(headers: Record<string, string>): Buffer {
    const names = Object.keys(headers);
    let body = uint32(names.length);
    for (const name of names) body += field(name) + field(headers[name] ?? '');
    const block = Buffer.from(this.#start + storedHeader(body.length) + body + FLUSH, 'latin1');
    this.#start = '';
    return block;
  }
}
