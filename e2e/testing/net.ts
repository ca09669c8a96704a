import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';

/** Asks a sample web pod for its name, on a new connection. */
export async function podNameAt(port: number): Promise<string> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get({ host: '127.0.0.1', port, path: '/name', agent: false }, resolve).on('error', reject);
  });
  return (await text(response)).trim();
}

export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

/**
 * Systems hand out ports from 32768 up, to every listener of the demo too, and Fairlead chooses its own below 30000.
 * A test's port lies between, where nothing takes it while it is free. Each worker has its own share.
 */
const PORTS_PER_WORKER = 250;
const FIRST_PORT = 30_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 10) * PORTS_PER_WORKER;
let lastOffset = randomInt(PORTS_PER_WORKER);

export interface HeldPort {
  port: number;
  release: () => Promise<void>;
}

/** Holds this port as another program would. Rejects if it is taken. */
export async function holdPortAt(port: number, host = '127.0.0.1'): Promise<HeldPort> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(port, host), 'listening');
  return { port, release: () => new Promise((resolve) => server.close(() => resolve())) };
}

/** Holds the worker's next port that is free. */
export async function holdPort(): Promise<HeldPort> {
  for (let tried = 0; tried < PORTS_PER_WORKER; tried++) {
    lastOffset = (lastOffset + 1) % PORTS_PER_WORKER;
    const held = await holdPortAt(FIRST_PORT + lastOffset).catch(() => undefined);
    if (held) return held;
  }
  throw new Error(`All ${PORTS_PER_WORKER} ports from ${FIRST_PORT} up are taken.`);
}

export async function freePort(): Promise<number> {
  const { port, release } = await holdPort();
  await release();
  return port;
}
