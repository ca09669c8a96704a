import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { dial, echoOn, receive } from '../../cluster-tests/testing/clients';
import type { Program } from '../../cluster-tests/testing/forwarder';
import { PORTS } from '../../cluster-tests/testing/workload';
import { openWeb } from '../lib/cluster';
import { compare } from '../lib/comparison';
import { withForwarder } from '../lib/forwarding';
import { longestGap, percentile, repeat, waitsUntil } from '../lib/statistics';
import { startDownload, TRANSFER_MIB } from '../lib/traffic';
import type { Suite } from '../suite';

const POOL_SIZE = 20;
const ASK_EVERY_MS = 50;
const SLOW_BYTES_PER_MS = 300;
/** These bound each figure, since a connection that is held up may never answer. */
const SLOW_MS = 10_000;
const PAUSED_MS = 5000;

const LINES = [
  { key: 'reply', name: 'A pooled reply beside a slow download, p99, ms', target: { under: 100 }, absolute: true },
  { key: 'gap', name: 'Longest gap in events beside a paused download, ms', target: { atMost: 1000 }, absolute: true },
] as const;

/** When each byte arrives, from now on. */
function arrivalsOn(socket: Socket): number[] {
  const arrivals: number[] = [];
  socket.on('data', (bytes: Buffer) => arrivals.push(...Array.from(bytes, () => performance.now())));
  return arrivals;
}

/** Gives each reply's wait. It asks without waiting for the last reply, or a stall would count as one sample. */
async function keepAsking(socket: Socket): Promise<number[]> {
  const answered = arrivalsOn(socket);
  const asked: number[] = [];
  for (const end = performance.now() + SLOW_MS; performance.now() < end; await delay(ASK_EVERY_MS)) {
    asked.push(performance.now());
    socket.write('?');
  }
  return waitsUntil(performance.now(), asked, answered);
}

async function readSlowly(socket: Socket): Promise<void> {
  const startedAt = performance.now();
  let taken = 0;
  while (performance.now() < startedAt + SLOW_MS) {
    await delay(20);
    const due = Math.floor((performance.now() - startedAt) * SLOW_BYTES_PER_MS);
    const count = Math.min(due - taken, socket.readableLength);
    socket.read(count);
    taken += count;
  }
  if (taken < 0.9 * SLOW_MS * SLOW_BYTES_PER_MS) throw new Error(`The slow reader got only ${taken} bytes.`);
}

/** The download starts paused. It must still arrive whole afterwards, so cutting it is no way to pass. */
async function besideDownload<T>(port: number, measure: (download: Socket) => Promise<T>): Promise<T> {
  const { socket, done } = startDownload(port, TRANSFER_MIB);
  const [result] = await Promise.all([measure(socket.pause()).finally(() => socket.resume()), done]);
  return result;
}

async function pooledReplyMs(port: number): Promise<number> {
  const pool = await repeat(POOL_SIZE, async () => {
    const socket = dial(port);
    await echoOn(socket, '?');
    return socket;
  });
  return besideDownload(port, async (download) => {
    const [, ...waits] = await Promise.all([readSlowly(download), ...pool.map(keepAsking)]);
    return percentile(waits.flat(), 99);
  }).finally(() => pool.forEach((socket) => socket.destroy()));
}

async function eventGapMs(port: number): Promise<number> {
  const stream = dial(port);
  stream.write('events');
  await receive(stream, 1);
  return besideDownload(port, async () => {
    const [startedAt, arrivals] = [performance.now(), arrivalsOn(stream)];
    await delay(PAUSED_MS);
    return longestGap([startedAt, ...arrivals, performance.now()]);
  }).finally(() => stream.destroy());
}

/** A download beside older connections to the same port of one forward. Each figure gets a new forward. */
export const suite: Suite = {
  reference: 'kubectl',
  async run({ rounds }) {
    const { kubeconfig } = await openWeb();
    const through = (program: Program, measure: (port: number) => Promise<number>): Promise<number> =>
      withForwarder({ program, kubeconfig, remotes: [PORTS.mixed] }, ({ local }) => measure(local(PORTS.mixed)));
    const measure = (program: Program) => async () => ({
      reply: await through(program, pooledReplyMs),
      gap: await through(program, eventGapMs),
    });
    return compare(rounds, LINES, measure('fairlead'), measure('kubectl'));
  },
};
