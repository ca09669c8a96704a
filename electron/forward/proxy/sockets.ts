import type net from 'node:net';
import type { Duplex } from 'node:stream';
import { reset } from '../local/client';
import type { Inbox } from './inbox';

export type ClientInbox = Inbox<net.Socket>;

/** Delivers what has arrived and then resets, so that a cut never looks like an end. */
export function cut(socket: net.Socket): void {
  if (socket.writable) socket.write('', () => reset(socket));
  else socket.destroy();
}

/** Says the last bytes, and gives the other side `ms` to close. */
export function finish(inbox: Inbox, ms: number, last?: Buffer): void {
  const { stream } = inbox;
  inbox.discard();
  if (!stream.writable) return;
  stream.end(last).once('finish', () => {
    const linger = setTimeout(() => stream.destroy(), ms).unref();
    stream.once('close', () => clearTimeout(linger));
  });
}

/** Closes the socket unless `reading` settles within `ms`. */
export function within<T>(socket: net.Socket, ms: number, reading: Promise<T>): Promise<T> {
  const deadline = setTimeout(() => socket.destroy(), ms);
  return reading.finally(() => clearTimeout(deadline));
}

/** Resolves once the stream has room, or has closed. */
export function drained(stream: Duplex): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done);
      resolve();
    };
    stream.on('drain', done).on('close', done);
  });
}

/** Ties together the failures of a client and of the pod's stream that it is piped to. Returns the means to undo that. */
export function tie(socket: net.Socket, upstream: Duplex): () => void {
  const failed = (): void => cut(socket);
  const closed = (): void => {
    // After a clean close the pod may still have bytes to read.
    if (!socket.readableEnded || !upstream.readableEnded) upstream.destroy();
  };
  upstream.on('error', failed);
  socket.on('close', closed);
  if (upstream.errored) failed();
  if (socket.destroyed) upstream.destroy();
  return () => {
    upstream.off('error', failed);
    socket.off('close', closed);
  };
}
