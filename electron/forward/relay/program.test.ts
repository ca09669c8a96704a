import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../e2e/testing/net';
import { connect } from '../testing/client';
import { relayManifest } from './manifest';
import { frame, FrameReader, FrameType, preamble, TOKEN_BYTES } from './wire';

const token = randomBytes(TOKEN_BYTES);
const data = (text: string | Buffer) => frame(FrameType.data, Buffer.from(text));
const [CONNECTED, END] = [frame(FrameType.connected), frame(FrameType.end)];

/** Runs the manifest's own command, on a free port. */
async function startProgram(more: NodeJS.ProcessEnv = {}) {
  const tokenSha256 = createHash('sha256').update(token).digest('hex');
  const container = relayManifest('shop', {}, { name: 'relay', tokenSha256 }).spec.template.spec?.containers[0];
  const env = Object.fromEntries((container?.env ?? []).map(({ name, value }) => [name, value]));
  const args = (container?.command ?? []).slice(1).map((arg) => arg.split('$$').join('$'));
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env, RELAY_PORT: '0', ...more } });
  onTestFinished(() => void child.kill());
  const exited = once(child, 'exit').then(([code]) => code);
  const { address, port } = JSON.parse(String((await once(child.stdout, 'data'))[0]).replace('Listening on', ''));
  const open = (...parts: Buffer[]) => connect(port, Buffer.concat(parts));
  return { address, open, exited };
}

async function serve(app: (socket: net.Socket) => void) {
  const server = net.createServer({ allowHalfOpen: true }, (socket) => app(socket.on('error', () => {})));
  onTestFinished(() => void server.close());
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return port;
}

test('it listens on loopback, and connects nowhere without the token', async () => {
  let reached = 0;
  const port = await serve((socket) => socket.end(String(++reached)));
  const { address, open } = await startProgram();
  const stranger = open(preamble(createHash('sha256').update(token).digest(), 'tcp', '127.0.0.1', port));
  await stranger.closed;
  const owner = open(preamble(token, 'tcp', '127.0.0.1', port));
  await owner.closed;
  expect([address, stranger.bytes().length]).toEqual(['127.0.0.1', 0]);
  expect(owner.bytes()).toEqual(Buffer.concat([CONNECTED, data('1'), END]));
});

test('bytes that come with the preamble arrive, and a half-close leaves the reply to come', async () => {
  const port = await serve((socket) => {
    let said = '';
    socket.on('data', (bytes) => (said += String(bytes))).on('end', () => socket.end(`heard ${said}`));
  });
  const client = (await startProgram()).open(preamble(token, 'tcp', 'localhost', port), data('a'), data('b'), END);
  await client.closed;
  expect(client.bytes()).toEqual(Buffer.concat([CONNECTED, data('heard ab'), END]));
});

test('a refusal and a reset are told by their system errors', async () => {
  const resetting = await serve((socket) => socket.once('data', () => socket.resetAndDestroy()));
  const { open } = await startProgram();
  const refused = open(preamble(token, 'tcp', '127.0.0.1', await freePort()));
  const reset = open(preamble(token, 'tcp', '127.0.0.1', resetting), data('?'));
  await Promise.all([refused.closed, reset.closed]);
  expect(refused.bytes()).toEqual(frame(FrameType.failed, Buffer.from('ECONNREFUSED')));
  expect(reset.bytes()).toEqual(Buffer.concat([CONNECTED, frame(FrameType.failed, Buffer.from('ECONNRESET'))]));
});

test('each frame is one datagram, an empty one too', async () => {
  const echo = dgram.createSocket('udp4');
  onTestFinished(() => void echo.close());
  echo.on('message', (bytes, { port, address }) => echo.send(bytes, port, address));
  await once(echo.bind(0, '127.0.0.1'), 'listening');
  const sent = [1, 0, 8000, 2].map((size) => randomBytes(size));
  const client = (await startProgram()).open(
    preamble(token, 'udp', '127.0.0.1', echo.address().port),
    ...sent.map(data),
  );
  const got: Buffer[] = [];
  const reader = new FrameReader('datagrams', (type, payload) => type === FrameType.data && got.push(payload));
  client.socket.on('data', (bytes: Buffer) => reader.push(bytes));
  await expect.poll(() => got).toEqual(sent);
});

test('it exits with the code that it is dismissed with, and with a failure when it hears nothing', async () => {
  const [dismissed, forgotten] = await Promise.all([startProgram(), startProgram({ RELAY_IDLE_SECONDS: '1' })]);
  dismissed.open(preamble(token, 'control'), frame(FrameType.end, Buffer.of(0)));
  expect(await Promise.all([dismissed.exited, forgotten.exited])).toEqual([0, 1]);
});
