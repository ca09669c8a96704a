import { createHash, randomBytes } from 'node:crypto';
import type http from 'node:http';
import { Failure, toProblem } from '../../base/failure';
import type { ApiRequest, Cluster } from '../../cluster/cluster';
import { Inlet } from './inlet';
import type { Dialer, PodAddress } from './link';
import { LINK_LOST, SocketLink, type Framing, type UpgradedSocket } from './socket-link';
import { controlFrame, Opcode, sealFrame, WebSocketParser } from './websocket-frames';

const PROTOCOL = 'portforward.k8s.io';
const TUNNEL_PROTOCOL = `SPDY/3.1+${PROTOCOL}`;
const ACCEPT_GUID = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';
const NORMAL_CLOSURE = Buffer.from([0x03, 0xe8]);
const UPGRADE_SILENCE_MS = 20_000;
const MAX_UNSENT_PONG_BYTES = 4 * 1024 * 1024;

/** A failure after the server was reached, which another kind of handshake may not meet. */
class HandshakeFailure extends Failure {}

interface Handshake {
  verb: 'get' | 'create';
  request: Pick<ApiRequest, 'method' | 'headers'>;
  agreed(headers: http.IncomingHttpHeaders): boolean;
}

async function upgrade(
  cluster: Cluster,
  { namespace, name }: PodAddress,
  signal: AbortSignal,
  handshake: Handshake,
): Promise<UpgradedSocket> {
  const inlet = new Inlet();
  let connectedAt: number | undefined;
  const request: ApiRequest = {
    ...handshake.request,
    path: `/api/v1/namespaces/${encodeURIComponent(namespace)}/pods/${encodeURIComponent(name)}/portforward`,
    access: { verb: handshake.verb, resource: 'pods/portforward', namespace },
    signal,
    silenceMs: UPGRADE_SILENCE_MS,
  };
  try {
    const { socket, headers, head } = await cluster.upgrade(request, inlet.onread, (connected) => {
      inlet.attach(connected);
      connectedAt = performance.now();
    });
    if (handshake.agreed(headers)) return { socket, inlet, head, handshakeMs: performance.now() - (connectedAt ?? 0) };
    socket.destroy();
    throw new Failure('protocol-error', 'The server upgraded to another protocol. Check any proxy in front of it.');
  } catch (error) {
    if (connectedAt === undefined || signal.aborted) throw error;
    const { code, message, httpStatus } = toProblem(error);
    throw new HandshakeFailure(code, message, httpStatus);
  }
}

const WEBSOCKET: Framing = {
  transport: 'websocket',
  seal: sealFrame,
  farewell: () => controlFrame(Opcode.close, NORMAL_CLOSURE),
  reader(deliver, socket) {
    const parser = new WebSocketParser({
      data: deliver,
      control(opcode, payload) {
        if (opcode === Opcode.close) throw Failure.from(LINK_LOST);
        if (opcode !== Opcode.ping || socket.writableLength > MAX_UNSENT_PONG_BYTES) return;
        socket.write(controlFrame(Opcode.pong, payload));
      },
    });
    return (chunk) => parser.push(chunk);
  },
};

/** SPDY inside a WebSocket, which Kubernetes 1.31 and later accept and most proxies let through. */
export const webSocketDialer =
  (cluster: Cluster): Dialer =>
  async (pod, signal) => {
    const key = randomBytes(16).toString('base64');
    const accept = createHash('sha1').update(`${key}${ACCEPT_GUID}`).digest('base64');
    const headers = {
      connection: 'Upgrade',
      upgrade: 'websocket',
      'sec-websocket-version': '13',
      'sec-websocket-key': key,
      'sec-websocket-protocol': TUNNEL_PROTOCOL,
    };
    const upgraded = await upgrade(cluster, pod, signal, {
      verb: 'get',
      request: { method: 'GET', headers },
      agreed: (reply) =>
        reply['sec-websocket-accept'] === accept && reply['sec-websocket-protocol'] === TUNNEL_PROTOCOL,
    });
    return new SocketLink(upgraded, WEBSOCKET);
  };

export const spdyDialer =
  (cluster: Cluster): Dialer =>
  async (pod, signal) => {
    const headers = {
      connection: 'Upgrade',
      upgrade: 'SPDY/3.1',
      'x-stream-protocol-version': PROTOCOL,
      'content-length': '0',
    };
    const upgraded = await upgrade(cluster, pod, signal, {
      verb: 'create',
      request: { method: 'POST', headers },
      agreed: (reply) => /spdy\/3\.1/i.test(reply.upgrade ?? '') && reply['x-stream-protocol-version'] === PROTOCOL,
    });
    return new SocketLink(upgraded, { transport: 'spdy', reader: (deliver) => deliver });
  };

/** Tries the second dialer when the first reached the server and was refused. DNS, TCP and TLS would fail for both. */
const withFallback =
  (tunnel: Dialer, raw: Dialer): Dialer =>
  (pod, signal) =>
    tunnel(pod, signal).catch(async (tunnelError: unknown) => {
      if (!(tunnelError instanceof HandshakeFailure)) throw tunnelError;
      return raw(pod, signal).catch((rawError: unknown) => {
        const [first, second] = [toProblem(tunnelError), toProblem(rawError)];
        const message =
          first.message === second.message
            ? `${first.message} WebSocket and SPDY both met this.`
            : `WebSocket: ${first.message} SPDY: ${second.message}`;
        const { code, httpStatus } = second.code === 'http-status' ? first : second;
        throw new Failure(code, message, httpStatus);
      });
    });

export const clusterDialer = (cluster: Cluster): Dialer => withFallback(webSocketDialer(cluster), spdyDialer(cluster));
