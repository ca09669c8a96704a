import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { Socket } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { SocksClient } from 'socks';
import { expect, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import type { App } from '../../../demo/runtime/pod-runtime';
import { banner, digest, echo, reset, source } from '../../../demo/testing/apps';
import { PORT, setUp } from '../../testing/fixture';
import type { Limits } from '../limits';
import { Proxies } from '../proxies';

export const sha256 = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

/** Describes each request, and sends its query back as headers. A WebSocket echoes. */
function mirror(seen: string[], port: number) {
  const sockets = new WebSocketServer({ noServer: true });
  return (socket: Socket, pod: string) => {
    http
      .createServer((request, response) => {
        const { method, url = '', headers } = request;
        seen.push(url);
        void buffer(request).then(
          (body) => {
            response.writeHead(200, [...new URLSearchParams(url.split('?')[1])].flat());
            response.end(JSON.stringify({ pod, port, method, url, headers, body: sha256(body) }));
          },
          () => {},
        );
      })
      .on('upgrade', (request, _, head) => {
        seen.push(request.url ?? '');
        sockets.handleUpgrade(request, socket, head, (ws) => ws.on('message', (message) => ws.send(message)));
      })
      .emit('connection', socket);
  };
}

/** A proxy for `shop`, which has the service `web` and the headless `db`. The namespace `vault` has a `web` too. */
export async function setUpProxy(limits: Partial<Limits> = {}) {
  const world = await setUp({ pods: [] });
  /** The path of every HTTP request that reached a pod. */
  const seen: string[] = [];
  const ports = [
    { name: 'http', port: 80, serve: mirror(seen, 80) },
    { name: 'admin', port: 9090, serve: mirror(seen, 9090) },
    { name: 'echo', port: PORT.echo, serve: echo },
    { name: 'source', port: PORT.source, serve: source },
    { name: 'digest', port: PORT.digest, serve: digest },
    { name: 'reset', port: PORT.reset, serve: reset },
    { name: 'banner', port: PORT.banner, serve: banner },
    { name: 'closed', port: PORT.closed },
  ];
  const putService = (name: string, spec: object = {}, namespace = 'shop') =>
    world.demo.store.put({
      kind: 'Service',
      metadata: { name, namespace },
      spec: { selector: { app: name }, ports: ports.map((each) => ({ name: each.name, port: each.port })), ...spec },
    });
  async function addPod(name: string, app: string, namespace = 'shop') {
    const pod = await world.demo.addPod({ name, namespace, labels: { app }, ports, subdomain: app });
    return { pod, ip: pod.status?.podIP ?? '' };
  }
  const [web, db0, , hidden] = await Promise.all([
    addPod('web-0', 'web'),
    addPod('db-0', 'db'),
    addPod('db-1', 'db'),
    addPod('hidden-0', 'web', 'vault'),
  ]);
  putService('web', { clusterIP: '10.96.0.20' });
  putService('db', { clusterIP: 'None' });
  putService('web', { clusterIP: '10.96.0.21' }, 'vault');

  const proxies = new Proxies(world.clusters, { limits });
  onTestFinished(() => proxies.close());
  const state = () => proxies.states()[0];
  const nameOf = (id: string) => state()?.names.find((name) => name.id === id);

  async function open(namespaces = ['shop'], port = 0) {
    proxies.open({ context: 'test', namespaces, port });
    await expect.poll(() => state()?.status.phase).toBe('listening');
    const status = state()?.status;
    return clientsOf(status?.phase === 'listening' ? status.port : 0);
  }
  /** A service in `shop`, whose one pod serves port 80 with `serve`. */
  async function addApp(name: string, serve: App) {
    const labels = { app: name };
    await world.demo.addPod({ name: `${name}-0`, namespace: 'shop', labels, ports: [{ port: 80, serve }] });
    putService(name);
  }
  return {
    ...world,
    openForward: world.open,
    addApp,
    proxies,
    seen,
    putService,
    addPod,
    web,
    db0,
    hidden,
    state,
    nameOf,
    open,
  };
}

async function replyTo(options: http.RequestOptions, body?: Buffer) {
  const request = http.request(options).end(body);
  const [response]: http.IncomingMessage[] = await once(request, 'response');
  if (!response) throw new Error('There was no response.');
  const said = await text(response);
  const { statusCode: status, headers } = response;
  return { status, headers, text: said, app: said.startsWith('{') ? JSON.parse(said) : undefined };
}

/** Each way to use the proxy on `port`. */
function clientsOf(port: number) {
  const own = (socket: Socket) => {
    onTestFinished(() => void socket.destroy());
    return socket.on('error', () => {});
  };
  const to = { host: '127.0.0.1', port, agent: false };

  async function socks(host: string, remote = 80) {
    const proxy = { host: '127.0.0.1', port, type: 5 } as const;
    const destination = { host, port: remote };
    return own((await SocksClient.createConnection({ proxy, command: 'connect', destination })).socket);
  }
  async function tunnel(host: string, remote = 80) {
    const request = http.request({ ...to, method: 'CONNECT', path: `${host}:${remote}` }).end();
    const [{ statusCode }, socket, head] = await once(request, 'connect');
    own(socket).unshift(head);
    if (statusCode !== 200) throw new Error(`${statusCode} ${await text(socket)}`);
    return socket as Socket;
  }
  return {
    port,
    socks,
    tunnel,
    /** As a client that knows of the proxy. */
    proxied: (url: string, headers: http.OutgoingHttpHeaders = {}, body?: Buffer) =>
      replyTo({ ...to, path: url, headers, method: body ? 'POST' : 'GET' }, body),
    /** The same, on one connection for as long as the proxy keeps it. It never repeats a request. */
    keptAlive: () => {
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      onTestFinished(() => agent.destroy());
      return (url: string, body?: string) =>
        replyTo({ ...to, agent, path: url, method: body ? 'POST' : 'GET' }, body ? Buffer.from(body) : undefined);
    },
    /** As a browser for which `host` resolves to loopback. */
    direct: (host: string, path = '/', headers: http.OutgoingHttpHeaders = {}) =>
      replyTo({ ...to, path, headers: { host: `${host}:${port}`, ...headers } }),
    /** One request inside a tunnel. */
    inside: (socket: Socket, host: string, headers: http.OutgoingHttpHeaders = {}) =>
      replyTo({ createConnection: () => socket, headers: { host, ...headers } }),
  };
}
