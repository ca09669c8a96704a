import type net from 'node:net';
import type { Duplex } from 'node:stream';
import { readInto } from '../../base/network/read-into';

/** A program on this computer that has connected to a forward. */
export interface Client {
  /** What is written to it is reused once the write has called back. */
  socket: Duplex;
  /** Starts reading. `bytes` is valid only during the call. */
  read(consume: (bytes: Buffer) => void): void;
  /** Ends the connection with a TCP reset. */
  reset(): void;
  /** Closes in one step, once both sides have said all. A client that is owed a goodbye, as over TLS, has none. */
  close?(): void;
}

/** Every read is consumed before the next, so all clients share it. */
const READ_BUFFER = Buffer.allocUnsafeSlow(192 * 1024);

/** Resets a client, so that it cannot take a cut-off reply for a whole one. `tcp` is the socket beneath a TLS one. */
export function reset(socket: net.Socket, tcp = socket): void {
  // A socket that is already shutting down cannot be reset.
  if (!socket.writableEnded && !socket.destroyed && !tcp.destroyed) tcp.resetAndDestroy();
  socket.destroy();
}

/** Reads in Node's ordinary way. */
export function ordinaryClient(socket: net.Socket, tcp = socket): Client {
  return { socket, read: (consume) => socket.on('data', consume).resume(), reset: () => reset(socket, tcp) };
}

/** Takes a socket in the turn that accepted it. */
export function plainClient(socket: net.Socket): Client {
  return {
    socket,
    read: (consume) => readInto(socket, READ_BUFFER, consume),
    reset: () => reset(socket),
    close: () => socket.destroy(),
  };
}
