import { constants, createInflate } from 'node:zlib';
import { SPDY_DICTIONARY } from './dictionary';

const MAX_BLOCK_BYTES = 1024 * 1024;
const FORBIDDEN_NAMES = new Set(['connection', 'host', 'keep-alive', 'proxy-connection', 'transfer-encoding']);

function parseBlock(block: Buffer): Map<string, string> {
  let offset = 4;
  function field(): string {
    const start = offset + 4;
    offset = start + block.readUInt32BE(offset);
    return block.toString('utf8', start, offset);
  }
  const headers = new Map<string, string>();
  for (let left = block.readUInt32BE(0); left > 0; left--) {
    const name = field();
    if (name !== name.toLowerCase() || FORBIDDEN_NAMES.has(name)) throw new Error('A header name is not allowed.');
    headers.set(name, field());
  }
  if (offset !== block.length) throw new Error('A header block has the wrong length.');
  return headers;
}

/** Reads one direction's header blocks, which form one zlib stream: decode them in order, one at a time. */
export class HeaderBlockDecoder {
  readonly #inflate = createInflate({ dictionary: SPDY_DICTIONARY });
  #pieces: Buffer[] = [];
  #length = 0;
  #reject: ((error: Error) => void) | undefined;

  constructor() {
    this.#inflate.on('data', (piece: Buffer) => {
      this.#pieces.push(piece);
      this.#length += piece.length;
      if (this.#length > MAX_BLOCK_BYTES) this.#inflate.destroy(new Error('A header block is too large.'));
    });
    this.#inflate.on('error', (error) => this.#reject?.(error));
  }

  async decode(compressed: Buffer): Promise<Map<string, string>> {
    await new Promise<void>((resolve, reject) => {
      this.#reject = reject;
      this.#inflate.write(compressed);
      this.#inflate.flush(constants.Z_SYNC_FLUSH, resolve);
    });
    const block = Buffer.concat(this.#pieces);
    this.#pieces = [];
    this.#length = 0;
    return parseBlock(block);
  }

  close(): void {
    this.#inflate.destroy();
  }
}
