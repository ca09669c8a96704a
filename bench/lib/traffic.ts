// Clients that check what they get, so that a broken forward cannot pass for a fast one.
import { createHash, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { dial, echoOn, MiB, receive } from '../../cluster-tests/testing/clients';
import { median, repeat, timed } from './statistics';

export const WARM_UP_MIB = 16;
export const TRANSFER_MIB = 256;
const SILENCE_MS = 60_000;

function open(port: number): Socket {
  const socket = dial(port);
  return socket.setTimeout(SILENCE_MS, () => socket.destroy(new Error(`Port ${port} went silent.`)));
}

/** A new connection to an echo port, with one byte each way. */
export async function ping(port: number): Promise<void> {
  const socket = open(port);
  const reply = await echoOn(socket, '!').finally(() => socket.destroy());
  if (reply !== '!') throw new Error(`The echo was "${reply}".`);
}

/** `done` resolves once every byte has been read. */
export function startDownload(port: number, mebibytes: number): { socket: Socket; done: Promise<void> } {
  const size = mebibytes * MiB;
  const socket = open(port);
  socket.write(`${size}\n`);
  // The end of the stream is not awaited: containerd sends it a second after the last byte.
  const done = new Promise<void>((resolve, reject) => {
    socket.on('data', () => socket.bytesRead >= size && resolve()).on('error', reject);
    socket.on('close', () => reject(new Error(`The download ended after ${socket.bytesRead} of ${size} bytes.`)));
  }).finally(() => socket.destroy());
  return { socket, done };
}

export const download = (port: number, mebibytes: number): Promise<void> => startDownload(port, mebibytes).done;

/** Hashes the payload first, so that only the returned function needs timing. */
export function prepareUpload(mebibytes: number): (port: number) => Promise<void> {
  const block = randomBytes(MiB);
  const hash = createHash('sha256');
  for (let sent = 0; sent < mebibytes; sent++) hash.update(block);
  const expected = `${hash.digest('hex')}\n`;
  return async (port) => {
    const socket = open(port);
    socket.write(`${mebibytes * MiB}\n`);
    for (let sent = 0; sent < mebibytes; sent++) socket.write(block);
    const answer = await receive(socket, expected.length).finally(() => socket.destroy());
    if (answer !== expected) throw new Error('The upload arrived damaged.');
  };
}

export const firstByteMs = async (port: number, count: number): Promise<number> =>
  median(await repeat(count, () => timed(() => ping(port))));

/** In MiB/s, for a transfer of `TRANSFER_MIB`. */
export const speedOf = async (transfer: () => Promise<void>): Promise<number> =>
  (TRANSFER_MIB * 1000) / (await timed(transfer));
