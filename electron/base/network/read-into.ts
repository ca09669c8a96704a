import net from 'node:net';
import { isRecord } from '../json';

const symbols = Object.getOwnPropertySymbols(new net.Socket());
const [target, callback] = ['kBuffer', 'kBufferCb'].map((name) => symbols.find((each) => each.description === name));

/**
 * Starts reading a socket into one reused buffer, where Node would allocate for each chunk. `bytes` is valid only
 * during the call. Node offers this `onread` mode only as a socket is made, and the fields that turn it on later are not
 * documented. Where they are missing, the socket emits `data` as usual.
 */
export function readInto(socket: net.Socket, buffer: Buffer, consume: (bytes: Buffer) => void): void {
  const early: unknown = socket.readableLength > 0 && socket.read();
  const handle: unknown = Reflect.get(socket, '_handle');
  if (target && callback && isRecord(handle) && typeof handle.useUserBuffer === 'function') {
    Reflect.set(socket, target, buffer);
    Reflect.set(socket, callback, (length: number) => {
      consume(buffer.subarray(0, length));
      return !socket.isPaused();
    });
    Reflect.apply(handle.useUserBuffer, handle, [buffer]);
    // These bytes bypass the stream, so it need not flow. That spares each new connection some work.
    if (socket.isPaused()) socket.resume();
    else socket.read(0);
  } else socket.on('data', consume).resume();
  // Last, so that a pause which it causes holds.
  if (Buffer.isBuffer(early)) consume(early);
}
