import net from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { holdPort, holdPortAt } from '../../../e2e/testing/net';

/** What a client's `closed` gives after a reset. */
export const WAS_RESET = /^(ECONNRESET|EPIPE)$/;

export interface Client {
  socket: net.Socket;
  bytes: () => Buffer;
  text: () => string;
  /** `end` for a clean close, and else the error's code. */
  closed: Promise<string>;
  /** Sends a line, and waits for text that ends in it. */
  echoes: (line: string) => Promise<void>;
}

/** A local client, which lasts until the end of the calling test. */
export function connect(port: number, first?: string | Buffer, host = '127.0.0.1'): Client {
  const socket = net.connect({ host, port, noDelay: true });
  onTestFinished(() => void socket.destroy());
  const chunks: Buffer[] = [];
  socket.on('data', (bytes: Buffer) => chunks.push(bytes));
  if (first) socket.write(first);
  const closed = new Promise<string>((resolve) => {
    socket.on('error', (error: NodeJS.ErrnoException) => resolve(error.code ?? error.message));
    // libuv reports a reset that comes right behind data as an end. A write tells the two apart.
    socket.prependListener('end', () => {
      if (socket.writableEnded) resolve('end');
      else socket.write('', (error?: NodeJS.ErrnoException | null) => resolve(error?.code ?? 'end'));
    });
  });
  const bytes = () => Buffer.concat(chunks);
  const text = () => bytes().toString();
  async function echoes(line: string) {
    socket.write(line);
    await expect.poll(() => text().slice(-line.length)).toBe(line);
  }
  return { socket, bytes, text, closed, echoes };
}

/** Makes a slow reader, which takes up to `bytes` at a time. */
export function readEvery(ms: number, socket: net.Socket, bytes = 64 * 1024): void {
  socket.pause();
  const timer = setInterval(() => socket.read(Math.min(bytes, socket.readableLength)), ms);
  onTestFinished(() => clearInterval(timer));
}

/** The first bytes of the answer on a new connection, or how that ended without any. */
export async function ask(port: number, question = '?', host?: string): Promise<string> {
  const client = connect(port, question, host);
  const answer = new Promise<string>((resolve) => client.socket.once('data', () => resolve(client.text())));
  const outcome = await Promise.race([answer, client.closed]);
  client.socket.end();
  return outcome;
}

/** Half-closes behind the question, reads to the end, and tells how that came. */
export function askAndHalfClose(port: number, question = '?'): Promise<{ end: 'clean' | 'reset'; bytes: number }> {
  return new Promise((resolve) => {
    let bytes = 0;
    // libuv takes a reset behind a short read for an end. A read that fills its buffer is followed by one that fails.
    const onread = { buffer: Buffer.alloc(1), callback: () => ++bytes > 0 };
    const socket = net.connect({ host: '127.0.0.1', port, onread }).end(question);
    socket.on('error', () => resolve({ end: 'reset', bytes })).on('end', () => resolve({ end: 'clean', bytes }));
    onTestFinished(() => void socket.destroy());
  });
}

/** Holds this port, or any, until the test ends. Rejects if it is taken. */
export async function hold(port?: number, host?: string) {
  const held = await (port === undefined ? holdPort() : holdPortAt(port, host));
  onTestFinished(held.release);
  return held;
}
