import { createHash } from 'node:crypto';
import http from 'node:http';
import type net from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { kubeconfigOf, loadClusters, serve, tempDir, write } from '../../cluster/testing/fixture';
import { SessionPool, type Waiter } from '../session/pool';
import { Session } from '../session/session';
import { TIMING } from '../session/timing';
import { spdyDialer, webSocketDialer } from './dialers';

const POD = { namespace: 'default', name: 'web' };

/** A server that agrees to either upgrade, and sends `peer.greeting` in the same packet as its 101. */
async function startPeer(extraHeader = '') {
  const peer = { greeting: Buffer.alloc(0), sockets: new Array<net.Socket>() };
  const server = http.createServer().on('upgrade', ({ headers }, socket: net.Socket) => {
    const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const head = [
      `HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ${headers.upgrade}`,
      `Sec-WebSocket-Accept: ${createHash('sha1').update(key).digest('base64')}`,
      extraHeader || `Sec-WebSocket-Protocol: ${headers['sec-websocket-protocol']}`,
      'X-Stream-Protocol-Version: portforward.k8s.io\r\n\r\n',
    ];
    peer.sockets.push(socket.on('error', () => {}).resume());
    socket.write(Buffer.concat([Buffer.from(head.join('\r\n')), peer.greeting]));
  });
  const config = kubeconfigOf({ server: `http://127.0.0.1:${await serve(server)}` });
  const clusters = await loadClusters([await write(await tempDir(), 'config', stringify(config))]);
  return { peer, cluster: clusters.get('test') };
}

const signal = new AbortController().signal;

test('bytes that come right behind the 101 are kept, in order, however many', async () => {
  const { peer, cluster } = await startPeer();
  peer.greeting = Buffer.alloc(200_000, 'abcdefg');
  const link = await spdyDialer(cluster)(POD, signal);
  let received = '';
  link.start({ data: (bytes) => (received += bytes.toString()), drain: () => {}, lost: () => {} });
  await expect.poll(() => received.length).toBe(200_000);
  expect(received).toBe(peer.greeting.toString());
  link.close();
});

test('a 101 with another subprotocol is a failed handshake', async () => {
  const { cluster } = await startPeer('Sec-WebSocket-Protocol: v4.channel.k8s.io');
  await expect(webSocketDialer(cluster)(POD, signal)).rejects.toThrow('upgraded to another protocol');
});

test("the tunnel answers a proxy's WebSocket ping", async () => {
  const { peer, cluster } = await startPeer();
  const link = await webSocketDialer(cluster)(POD, signal);
  link.start({ data: () => {}, drain: () => {}, lost: () => {} });
  const answer = new Promise<Buffer>((resolve) => peer.sockets[0]?.once('data', resolve).write(Buffer.from([0x89, 0])));
  expect((await answer).toString('hex', 0, 2)).toBe('8a80');
  link.close();
});

test.each([spdyDialer, webSocketDialer])(
  'any junk ends its session and its connections, and no more',
  async (dialer) => {
    const { peer, cluster } = await startPeer();
    const junk = fc.uint8Array({ minLength: 8, maxLength: 100 }).map((bytes) => Buffer.from(bytes));
    const causes = new Set<string>();
    await fc.assert(
      fc.asyncProperty(junk, fc.boolean(), async (bytes, wrapped) => {
        const owner = { changed: () => {}, freed: () => {}, answering: false, wentQuiet: () => {}, lost: () => {} };
        const session = new Session(await dialer(cluster)(POD, signal), owner, TIMING);
        session.start();
        const end = new Promise((ended) => session.connect(80, { data: () => {}, drain: () => {}, ended }));
        peer.sockets.pop()?.end(wrapped ? Buffer.concat([Buffer.from([0x82, bytes.length]), bytes]) : bytes);
        const { kind, cause } = (await end) as { kind: string; cause: { code: string } };
        expect(kind).toBe('lost');
        causes.add(cause.code);
      }),
      { seed: 3, numRuns: 40 },
    );
    expect(causes).toContain('protocol-error');
  },
);

test('a connection that waits behind an upload gets the session once that has drained', async () => {
  const { peer, cluster } = await startPeer();
  const links = [await spdyDialer(cluster)(POD, signal)];
  const waiters: Waiter[] = [];
  // No timer, and no second session, comes to its help.
  const hour = 3_600_000;
  const timing = { ...TIMING, promptDialMs: hour, pingEveryMs: hour, doubtMs: hour, silentMs: hour, spareMs: hour };
  const owner = {
    dial: async () => links.pop() ?? new Promise<never>(() => {}),
    changed: () => pool.reconcile(true, [...waiters]),
    linkFailed() {},
  };
  const pool = new SessionPool(owner, timing);
  onTestFinished(() => pool.close());
  const connect = () =>
    new Promise<Session>((resolve) => {
      waiters.push({ port: 80, background: true, attach: (session) => (waiters.pop(), resolve(session)) });
      owner.changed();
    });

  const session = await connect();
  peer.sockets[0]?.pause();
  // Spread over channels, since one that moved this much would mark the session as busy.
  const handler = { data() {}, drain() {}, ended() {} };
  while (session.connect(80, handler).write(Buffer.alloc(100_000)));
  const waiting = connect();
  expect(waiters).toHaveLength(1);
  peer.sockets[0]?.resume();
  expect(await waiting).toBe(session);
});
