import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../cluster/testing/fixture';
import { createAuthority } from '../../demo/network/pki';
import { readInto } from './read-into';

test.each(['TCP', 'TLS'])('over %s, what was read before comes first, and the rest reuses the buffer', async (kind) => {
  const authority = await createAuthority('Test CA');
  const pair = await authority.issue({ commonName: 'echo', sans: ['127.0.0.1'] });
  const echo = (peer: net.Socket) => peer.pipe(peer);
  const port = await serve(kind === 'TLS' ? tls.createServer(pair, echo) : net.createServer(echo));
  const address = { host: '127.0.0.1', port };
  const socket = kind === 'TLS' ? tls.connect({ ...address, ca: authority.cert }) : net.connect(address);
  onTestFinished(() => void socket.destroy());
  socket.write('early');
  await once(socket, 'readable');

  const [buffer, later] = [Buffer.allocUnsafeSlow(4096), randomBytes(1024 * 1024)];
  const chunks: Buffer[] = [];
  let copied = 0;
  readInto(socket, buffer, (bytes) => {
    chunks.push(Buffer.from(bytes));
    if (bytes.buffer !== buffer.buffer) copied += bytes.length;
    socket.pause();
    setImmediate(() => socket.resume());
  });
  await once(socket.end(later), 'close');
  expect(Buffer.concat(chunks).equals(Buffer.concat([Buffer.from('early'), later]))).toBe(true);
  expect(copied).toBe('early'.length);
});

test.each([false, true])('a socket accepted with pauseOnConnect %s is read to its end', async (pauseOnConnect) => {
  const server = net.createServer({ pauseOnConnect });
  const client = net.connect({ host: '127.0.0.1', port: await serve(server) });
  onTestFinished(() => void client.destroy());
  const [buffer, sent] = [Buffer.allocUnsafeSlow(4096), randomBytes(256 * 1024)];
  const chunks: Buffer[] = [];
  client.end(sent);
  await new Promise((resolve) =>
    server.on('connection', (socket) =>
      readInto(socket.on('end', resolve), buffer, (bytes) => chunks.push(Buffer.from(bytes))),
    ),
  );
  expect(Buffer.concat(chunks).equals(sent)).toBe(true);
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThanOrEqual(buffer.length);
});
