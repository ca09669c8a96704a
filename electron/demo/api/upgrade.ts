import { STATUS_CODES, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { createWebSocketStream, WebSocketServer } from 'ws';
import type { Rules } from './access';
import { ApiError, toJsonLine } from './status';

const PROTOCOL = 'portforward.k8s.io';
const TUNNEL_PROTOCOL = `SPDY/3.1+${PROTOCOL}`;
const CLOSE_NORMAL = 1000;

export const wantsTunnel = ({ headers }: IncomingMessage): boolean => headers.upgrade?.toLowerCase() === 'websocket';

const offers = (header: string | string[] | undefined, protocol: string): boolean =>
  String(header)
    .split(',')
    .some((offer) => offer.trim() === protocol);

/** Throws unless the request asks, in due form, for a transport that the rules allow. */
export function checkUpgrade(request: IncomingMessage, rules: Rules): void {
  const { headers } = request;
  if (wantsTunnel(request)) {
    if (rules.websocket && offers(headers['sec-websocket-protocol'], TUNNEL_PROTOCOL)) return;
    throw new ApiError(400, 'unable to upgrade: the requested WebSocket subprotocol is not supported');
  }
  if (!rules.spdy || !/spdy\/3\.1/i.test(headers.upgrade ?? '')) throw new ApiError(400, 'Upgrade request required');
  const versions = headers['x-stream-protocol-version'];
  if (!versions) throw new ApiError(400, 'unable to upgrade: X-Stream-Protocol-Version is required');
  if (!offers(versions, PROTOCOL)) {
    throw new ApiError(
      403,
      `unable to upgrade: unable to negotiate protocol: client supports [${String(versions)}], server accepts [${PROTOCOL}]`,
    );
  }
}

export function refuseUpgrade(socket: Duplex, error: ApiError): void {
  const body = toJsonLine(error);
  const head = [
    `HTTP/1.1 ${error.code} ${STATUS_CODES[error.code]}`,
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close',
  ];
  socket.resume().end(`${head.join('\r\n')}\r\n\r\n${body}`);
}

function relayRaw(socket: Duplex, head: Buffer, session: Duplex): void {
  socket.write(
    'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: SPDY/3.1\r\n' +
      `X-Stream-Protocol-Version: ${PROTOCOL}\r\n\r\n`,
  );
  if (head.length > 0) session.write(head);
  socket.pipe(session).pipe(socket);
  session.once('close', () => socket.unpipe(session).resume().end());
}

function relayTunnel(request: IncomingMessage, socket: Duplex, head: Buffer, session: Duplex): void {
  // `ws` refuses a subprotocol with a slash in it, so the header is handled here.
  delete request.headers['sec-websocket-protocol'];
  const server = new WebSocketServer({ noServer: true, clientTracking: false });
  server.on('headers', (headers) => headers.push(`Sec-WebSocket-Protocol: ${TUNNEL_PROTOCOL}`));
  server.handleUpgrade(request, socket, head, (webSocket) => {
    webSocket.on('message', (_message, isBinary) => {
      if (!isBinary) socket.destroy();
    });
    const tunnel = createWebSocketStream(webSocket).on('error', () => socket.destroy());
    tunnel.pipe(session).pipe(tunnel, { end: false });
    session.once('close', () => {
      tunnel.unpipe(session).resume();
      tunnel.write(Buffer.alloc(0), () => webSocket.close(CLOSE_NORMAL));
    });
  });
}

/** Completes the upgrade, then only copies bytes: the SPDY peer is the runtime behind `session`. */
export function relay(request: IncomingMessage, socket: Duplex, head: Buffer, session: Duplex): void {
  session.on('error', () => socket.destroy());
  if (socket.destroyed) return void session.destroy();
  socket.once('close', () => session.destroy());
  if (wantsTunnel(request)) relayTunnel(request, socket, head, session);
  else relayRaw(socket, head, session);
}
