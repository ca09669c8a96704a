import { createHash } from 'node:crypto';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';

export { echo } from '../samples/apps';

export const BANNER = '220 demo ready\r\n';

/** Byte i of what `source` sends is i % 251, so that a lost or repeated chunk shows. */
const PATTERN = Buffer.from(Array.from({ length: 251 * 256 }, (_, index) => index % 251));

export const sourceBytes = (length: number): Buffer => Buffer.alloc(length, PATTERN);

/** Calls back with the number on the first line, and the bytes that came after it. */
function readCount(socket: Socket, then: (count: number, rest: Buffer) => void): void {
  let seen = Buffer.alloc(0);
  socket.on('data', function onData(bytes: Buffer) {
    seen = Buffer.concat([seen, bytes]);
    const end = seen.indexOf('\n');
    if (end < 0) return;
    socket.off('data', onData);
    const count = Number(seen.toString('latin1', 0, end));
    if (Number.isSafeInteger(count) && count >= 0) then(count, seen.subarray(end + 1));
    else socket.destroy();
  });
}

/** Reads a line with N, sends N bytes and closes. */
export function source(socket: Socket): void {
  function* chunks(count: number): Generator<Buffer> {
    for (let left = count; left > 0; left -= PATTERN.length) yield PATTERN.subarray(0, left);
  }
  readCount(socket, (count) => Readable.from(chunks(count)).pipe(socket));
}

/** Reads a length line and that many bytes, answers their SHA-256 in hex with a newline, and closes. */
export function digest(socket: Socket): void {
  readCount(socket, (count, rest) => {
    const hash = createHash('sha256');
    let left = count;
    function take(bytes: Buffer): void {
      hash.update(bytes.subarray(0, left));
      left -= bytes.length;
      if (left <= 0) socket.off('data', take).end(`${hash.digest('hex')}\n`);
    }
    socket.on('data', take);
    take(rest);
  });
}

/** Resets the connection at its first byte. */
export function reset(socket: Socket): void {
  socket.once('data', () => socket.resetAndDestroy());
}

/** Speaks first, then echoes. */
export function banner(socket: Socket): void {
  socket.write(BANNER);
  socket.pipe(socket);
}

/** Never reads. */
export function sink(socket: Socket): void {
  socket.pause();
}
