import net from 'node:net';

/** A program on this computer that has connected to a forward. */
export interface Client {
  socket: net.Socket;
  /** Starts reading. `bytes` is valid only during the call. */
  read(consume: (bytes: Buffer) => void): void;
  /** Ends the connection with a TCP reset. */
  reset(): void;
}

/** Every read is consumed before the next, so all clients share it. */
const READ_BUFFER = Buffer.allocUnsafeSlow(192 * 1024);

function reset(socket: net.Socket): void {
  // A socket that is already shutting down cannot be reset.
  if (socket.writableEnded) socket.destroy();
  else if (!socket.destroyed) socket.resetAndDestroy();
}

/**
 * Takes a socket that was accepted paused. Node allocates 64 KiB for each read of such a socket, which more than
 * doubles an upload's CPU time, and offers `onread` only on sockets that we make. So the handle moves to a new one.
 * That relies on a field outside Node's documented API: where it is missing, the socket is read the ordinary way.
 */
export function plainClient(accepted: net.Socket): Client {
  const handle: unknown = Reflect.get(accepted, '_handle');
  if (typeof handle !== 'object' || handle === null || !('useUserBuffer' in handle)) {
    return { socket: accepted, read: (consume) => accepted.on('data', consume).resume(), reset: () => reset(accepted) };
  }
  Reflect.set(accepted, '_handle', null);
  accepted.destroy();
  let consumer: ((bytes: Buffer) => void) | undefined;
  const callback = (length: number): boolean => {
    consumer?.(READ_BUFFER.subarray(0, length));
    return !socket.isPaused();
  };
  const options = { handle, allowHalfOpen: true, onread: { buffer: READ_BUFFER, callback } };
  const socket: net.Socket = new net.Socket(options);
  return {
    socket,
    read(consume) {
      consumer = consume;
      socket.resume();
    },
    reset: () => reset(socket),
  };
}
