import net from 'node:net';
import type { Duplex } from 'node:stream';
import { reset } from '../local/client';
import { BATCH_BYTES, SlowReader } from '../local/slow-reader';
import type { Inbox } from './inbox';

export type ClientInbox = Inbox<net.Socket>;

/** The clients that a write has had to wait for. */
const slowReaders = new WeakMap<net.Socket, SlowReader>();

function waited(socket: net.Socket, since: number): SlowReader {
  const reader = slowReaders.get(socket) ?? new SlowReader(socket);
  slowReaders.set(socket, reader);
  reader.waited(since, Math.floor(socket.bytesWritten / BATCH_BYTES));
  return reader;
}

/** Delivers what has arrived and then resets, so that a cut never looks like an end. */
export function cut(socket: net.Socket): void {
  const since = performance.now();
  if (socket.writable) socket.write('', () => waited(socket, since).whenRead(() => reset(socket)));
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
  const since = performance.now();
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done);
      if (stream instanceof net.Socket && !stream.destroyed) waited(stream, since);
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
  // The pipe pauses for a client that has no room, and `cut` needs to know for how long.
  const paused = (): void => void (socket.writableNeedDrain && drained(socket));
  upstream.on('error', failed).on('pause', paused);
  socket.on('close', closed);
  if (upstream.errored) failed();
  if (socket.destroyed) upstream.destroy();
  return () => {
    upstream.off('error', failed).off('pause', paused);
    socket.off('close', closed);
  };
}
