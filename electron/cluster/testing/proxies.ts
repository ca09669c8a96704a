import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { base64, serve } from './fixture';

// Whatever these proxies are asked for, they note it and connect to one loopback port.

function splice(client: Duplex, port: number) {
  const server = net.connect(port, '127.0.0.1');
  server.on('error', () => client.destroy());
  client.on('error', () => server.destroy()).on('close', () => server.destroy());
  client.pipe(server).pipe(client);
}

export async function connectProxy(to: number, options: { login?: string; tls?: https.ServerOptions } = {}) {
  const asked: string[] = [];
  const server = options.tls ? https.createServer(options.tls) : http.createServer();
  server.on('connect', (request: http.IncomingMessage, client: Duplex) => {
    asked.push(request.url ?? '');
    if (options.login && request.headers['proxy-authorization'] !== `Basic ${base64(options.login)}`) {
      client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
      return;
    }
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    splice(client, to);
  });
  return { asked, address: `127.0.0.1:${await serve(server)}` };
}

/** SOCKS5 with a user name and password, for targets given by name. */
export async function socksProxy(to: number, login: string) {
  const asked: string[] = [];
  async function greet(client: net.Socket) {
    const next = async (): Promise<Buffer> => (await once(client, 'data'))[0];
    await next();
    client.write(Buffer.of(5, 2));
    const auth = await next();
    const userEnd = 2 + auth.readUInt8(1);
    if (`${auth.toString('utf8', 2, userEnd)}:${auth.toString('utf8', userEnd + 1)}` !== login) {
      client.end(Buffer.of(1, 1));
      return;
    }
    client.write(Buffer.of(1, 0));
    const request = await next();
    asked.push(`${request.toString('utf8', 5, request.length - 2)}:${request.readUInt16BE(request.length - 2)}`);
    client.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    splice(client, to);
  }
  const server = net.createServer((client) => void greet(client).catch(() => client.destroy()));
  return { asked, address: `127.0.0.1:${await serve(server)}` };
}
