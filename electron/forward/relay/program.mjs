// Fairlead's relay. It connects port forwards to TCP and UDP addresses for the one Fairlead that holds its token, and
// exits when that Fairlead falls silent.
import { createHash, timingSafeEqual } from 'node:crypto';
import dgram from 'node:dgram';
import dns from 'node:dns';
import net from 'node:net';

const { RELAY_PORT, RELAY_TOKEN_SHA256 = '', RELAY_IDLE_SECONDS, RELAY_CONNECT_SECONDS = '10' } = process.env;
const [CONTROL, TCP, UDP] = [0, 1, 2];
const [DATA, END, CONNECTED, FAILED] = [0, 1, 2, 3];
const TOKEN_BYTES = 32;
const HOST_AT = TOKEN_BYTES + 4;
const HEADER_BYTES = 4;
// A connection keeps its read buffer until it closes. Large ones are faster, but 800 would exceed the memory limit.
const LARGE_READ_BYTES = 128 * 1024;
const SMALL_READ_BYTES = 16 * 1024;
const MAX_LARGE_READERS = 128;
const MAX_DATAGRAM_BYTES = 65_535;
const MAX_UDP_BACKLOG_BYTES = 256 * 1024;
const PREAMBLE_WAIT_MS = 10_000;
const HALF_CLOSED_IDLE_MS = 120_000;
const KEEP_ALIVE_MS = 30_000;
const NOTHING = Buffer.alloc(0);

/** @typedef {(type: number, piece: Buffer, last: boolean) => void} OnFrame */

// After a clean exit, a sidecar would keep the pod running. A failure restarts the container, which ends the Job.
const exit = () => process.exit(1);
const idle = setTimeout(exit, Number(RELAY_IDLE_SECONDS) * 1000);
// PID 1 ignores the signals that it does not handle.
process.on('SIGTERM', exit).on('SIGINT', exit);

/** @type {(type: number, payload?: Buffer) => Buffer} */
function frame(type, payload = NOTHING) {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE((type << 24) | payload.length);
  return Buffer.concat([header, payload]);
}

/** @type {(client: net.Socket, onFrame: OnFrame) => void} */
function readFrames(client, onFrame) {
  let [header, headerBytes, left] = [0, 0, 0];
  client.resume().on('data', (/** @type {Buffer} */ bytes) => {
    idle.refresh();
    for (let at = 0; at < bytes.length;) {
      if (headerBytes < HEADER_BYTES) {
        header = (header << 8) | bytes.readUInt8(at++);
        if (++headerBytes < HEADER_BYTES) continue;
        left = header & 0xffffff;
        if (left > 0 && at === bytes.length) break;
      }
      const piece = bytes.subarray(at, at + left);
      at += piece.length;
      left -= piece.length;
      if (left === 0) headerBytes = 0;
      onFrame(header >>> 24, piece, left === 0);
    }
  });
}

/**
 * Sends the last frame, and drops what still comes: bytes left unread would block the container runtime.
 * @type {(client: net.Socket, last: Buffer) => void}
 */
function finish(client, last) {
  if (client.writable) client.end(last);
  client.resume();
}

/** @type {(client: net.Socket, code?: string) => void} */
const fail = (client, code = 'UNKNOWN') => finish(client, frame(FAILED, Buffer.from(code)));

let largeReaders = 0;

/** @type {(client: net.Socket) => number} */
function claimReadBytes(client) {
  if (largeReaders >= MAX_LARGE_READERS) return SMALL_READ_BYTES;
  largeReaders++;
  client.on('close', () => largeReaders--);
  return LARGE_READ_BYTES;
}

/** @type {(client: net.Socket, host: string, port: number) => void} */
function relayTcp(client, host, port) {
  // The target's bytes are read in behind room for their header, and leave with no copy.
  const block = Buffer.allocUnsafeSlow(HEADER_BYTES + claimReadBytes(client));
  /** @type {(length: number) => boolean} */
  const send = (length) => {
    if (!client.writable) return true;
    block.writeUInt32BE(length);
    let held = false;
    client.write(block.subarray(0, HEADER_BYTES + length), () => held && target.resume());
    held = client.writableLength > 0;
    return !held;
  };
  const target = net.connect({
    host,
    port,
    allowHalfOpen: true,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
    autoSelectFamilyAttemptTimeout: 1000,
    onread: { buffer: block.subarray(HEADER_BYTES), callback: send },
  });
  let resolved = net.isIP(host) !== 0;
  /** @type {(code?: string) => void} */
  const abort = (code) => {
    fail(client, code);
    if (target.connecting || target.writableEnded || target.destroyed) target.destroy();
    else target.resetAndDestroy();
  };
  const patience = setTimeout(() => abort(resolved ? 'ETIMEDOUT' : 'EAI_AGAIN'), Number(RELAY_CONNECT_SECONDS) * 1000);
  target
    .on('lookup', () => (resolved = true))
    .on('error', (/** @type {NodeJS.ErrnoException} */ error) => fail(client, error.code))
    .on('close', () => clearTimeout(patience))
    .on('timeout', () => abort('ETIMEDOUT'))
    .on('drain', () => client.resume())
    .on('connect', () => {
      clearTimeout(patience);
      if (client.writable) client.write(frame(CONNECTED));
      readFrames(client, (type, piece) => {
        if (!target.writable) return;
        if (type === END) target.end().setTimeout(HALF_CLOSED_IDLE_MS);
        else if (!target.write(piece)) client.pause();
      });
    })
    .on('end', () => {
      const end = () => finish(client, frame(END));
      // libuv reports a reset right behind data as an end. An empty write brings the error out.
      if (target.writable) target.write(NOTHING, (error) => error ?? end());
      else end();
    });
  client.on('close', () => (target.readableEnded ? target.destroySoon() : abort()));
}

/** @type {(client: net.Socket, address: string, port: number) => void} */
function relayUdp(client, address, port) {
  const target = dgram.createSocket({ type: net.isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: 1024 * 1024 });
  let open = true;
  let datagram = NOTHING;
  /** @type {(error: NodeJS.ErrnoException | null) => void} */
  const report = (error) => {
    if (error && error.code !== 'EMSGSIZE' && error.code !== 'ENOBUFS') fail(client, error.code);
  };
  target.on('error', report).on('message', (message) => {
    if (client.writable && client.writableLength < MAX_UDP_BACKLOG_BYTES) client.write(frame(DATA, message));
  });
  target.on('connect', () => {
    if (client.writable) client.write(frame(CONNECTED));
    readFrames(client, (type, piece, last) => {
      if (type !== DATA || !open) return;
      datagram = Buffer.concat([datagram, piece], Math.min(datagram.length + piece.length, MAX_DATAGRAM_BYTES));
      if (!last) return;
      if (target.getSendQueueSize() < MAX_UDP_BACKLOG_BYTES) target.send(datagram, report);
      datagram = NOTHING;
    });
  });
  target.connect(port, address);
  client.on('close', () => {
    open = false;
    target.close();
  });
}

/** @type {(client: net.Socket, kind: number, host: string, port: number) => void} */
function serve(client, kind, host, port) {
  idle.refresh();
  if (kind === CONTROL) {
    client.write(frame(CONNECTED));
    readFrames(client, (type, code) => type === END && process.exit(code[0]));
  } else if (port === 0 || host === '') fail(client, 'EINVAL');
  else if (kind === TCP) relayTcp(client, host, port);
  else if (kind === UDP) {
    dns.lookup(host, { hints: dns.ADDRCONFIG }, (error, address) => {
      if (error) fail(client, error.code);
      else if (!client.destroyed) relayUdp(client, address, port);
    });
  } else fail(client, 'EINVAL');
}

/**
 * A connection starts with the token, its kind, the port, the host's length and the host.
 * @type {(client: net.Socket) => void}
 */
function accept(client) {
  const patience = setTimeout(() => client.destroy(), PREAMBLE_WAIT_MS);
  let seen = NOTHING;
  /** @type {(bytes: Buffer) => void} */
  const read = (bytes) => {
    seen = Buffer.concat([seen, bytes]);
    if (seen.length < HOST_AT) return;
    const end = HOST_AT + seen.readUInt8(HOST_AT - 1);
    if (seen.length < end) return;
    const hash = createHash('sha256').update(seen.subarray(0, TOKEN_BYTES)).digest();
    if (!timingSafeEqual(hash, Buffer.from(RELAY_TOKEN_SHA256, 'hex'))) return void client.destroy();
    clearTimeout(patience);
    client.off('data', read).pause().unshift(seen.subarray(end));
    serve(client, seen.readUInt8(TOKEN_BYTES), seen.toString('utf8', HOST_AT, end), seen.readUInt16BE(TOKEN_BYTES + 1));
    seen = NOTHING;
  };
  client
    .on('data', read)
    .on('error', () => {})
    .on('close', () => clearTimeout(patience));
}

// A port forward arrives on loopback, which no other pod can reach.
const server = net.createServer({ noDelay: true }, accept);
server.listen({ host: '127.0.0.1', port: Number(RELAY_PORT), backlog: 4096 }, () => {
  // A failed accept, as when out of file descriptors, loses that one client.
  server.on('error', () => {});
  console.log('Listening on', JSON.stringify(server.address()));
});
