import http from 'node:http';
import type net from 'node:net';
import type { Duplex } from 'node:stream';
import { Failure, toProblem } from '../../base/failure';
import { reset } from '../local/client';
import { answerProblem, socksReplyFor } from './answers';
import type { Exchange } from './exchange';
import { isBrowserRequest } from './guard';
import { headBytes, headersOf, without } from './headers';
import { parseAuthority, type Authority } from './names';
import { serveRequest, type Backend } from './requests';
import { attach, readUntil } from './sockets';
import { parseGreeting, parseRequest, reply, REPLY, SOCKS_VERSION, type Parsed } from './socks';

interface Visitor {
  /** Runs while the proxy waits for the client. */
  deadline?: NodeJS.Timeout;
  /** HTTP requests that are being answered. */
  requests: number;
  tunnel?: Authority;
}

const FIRST_LETTER_OF_METHOD = /[A-Z]/;

/** Speaks SOCKS5 and HTTP to the clients of one port. */
export class ProxyServer {
  readonly #visitors = new Map<net.Socket, Visitor>();
  /** It never listens, and so times nothing out: it is handed the sockets that speak HTTP. */
  readonly #http: http.Server;

  constructor(private readonly backend: Backend) {
    const { headerBytes, handshakeMs } = backend.limits;
    this.#http = http
      .createServer({ maxHeaderSize: headerBytes, keepAliveTimeout: handshakeMs })
      .on('request', (request, response) => this.#request({ request, response, upgrade: false }))
      .on('upgrade', (request, _, head) => this.#upgrade(request, head))
      .on('connect', (request, _, head) => this.#run(request.socket, this.#connect(request, head)));
  }

  accept(socket: net.Socket): void {
    socket.on('error', () => {});
    if (this.#visitors.size >= this.backend.limits.connections) return reset(socket);
    this.#visitors.set(socket, { requests: 0 });
    // Each pipelined request listens for the close, and `connections` bounds them.
    socket.setMaxListeners(0).on('close', () => {
      this.#stopDeadline(socket);
      this.#visitors.delete(socket);
    });
    this.#startDeadline(socket);
    this.#run(socket, this.#greet(socket));
  }

  close(): void {
    for (const socket of this.#visitors.keys()) reset(socket);
  }

  #run(socket: net.Socket, work: Promise<void>): void {
    work.catch(() => reset(socket));
  }

  #startDeadline(socket: net.Socket): void {
    const visitor = this.#visitors.get(socket);
    if (visitor) visitor.deadline ??= setTimeout(() => socket.destroy(), this.backend.limits.handshakeMs);
  }

  #stopDeadline(socket: net.Socket): void {
    const visitor = this.#visitors.get(socket);
    clearTimeout(visitor?.deadline);
    if (visitor) visitor.deadline = undefined;
  }

  /** Reads on, since closing with bytes unread could cost the client the answer. */
  #finish(socket: net.Socket, answer: Buffer = Buffer.alloc(0)): void {
    this.#startDeadline(socket);
    socket.end(answer).resume();
  }

  async #greet(socket: net.Socket): Promise<void> {
    const first = await readUntil(socket, (bytes) => ({ value: bytes.readUInt8(0), used: 0 }));
    if (first === SOCKS_VERSION) await this.#socks(socket);
    else if (first && FIRST_LETTER_OF_METHOD.test(String.fromCharCode(first))) this.#serveHttp(socket);
    else socket.destroy();
  }

  #serveHttp(socket: net.Socket): void {
    this.#startDeadline(socket);
    this.#http.emit('connection', socket);
    socket.resume();
  }

  async #readSocks<T>(socket: net.Socket, parse: (bytes: Buffer) => Parsed<T>): Promise<T | undefined> {
    const message = await readUntil(socket, (bytes) => {
      const value = parse(bytes);
      return value.kind === 'short' ? undefined : { value, used: value.kind === 'read' ? value.length : bytes.length };
    });
    if (message?.kind === 'read') return message.value;
    this.#finish(socket, message?.answer);
    return undefined;
  }

  async #socks(socket: net.Socket): Promise<void> {
    const method = await this.#readSocks(socket, parseGreeting);
    if (!method) return;
    socket.write(method);
    const authority = await this.#readSocks(socket, parseRequest);
    if (!authority) return;
    const upstream = await this.#dial(socket, authority).catch((error: unknown) =>
      this.#finish(socket, reply(socksReplyFor(toProblem(error)))),
    );
    if (!upstream) return;
    socket.write(reply(REPLY.succeeded));
    await this.#tunnel(socket, upstream, authority);
  }

  async #connect(request: http.IncomingMessage, head: Buffer): Promise<void> {
    const { socket } = request;
    if (!this.#takeBack(socket, head)) return;
    const authority = parseAuthority(request.url ?? '');
    const refuse = (error: unknown): void => answerProblem(this.#lastResponse(request), toProblem(error));
    if (!authority?.port)
      return refuse(new Failure('invalid-request', 'CONNECT needs HOST:PORT, such as web.shop:80.'));
    const upstream = await this.#dial(socket, authority).catch(refuse);
    if (!upstream) return;
    socket.write(headBytes('HTTP/1.1 200 Connection established', []));
    await this.#tunnel(socket, upstream, authority);
  }

  async #dial(socket: net.Socket, authority: Authority): Promise<Duplex> {
    this.#stopDeadline(socket);
    await this.backend.directory.load(this.backend.limits.waitMs);
    const destination = this.backend.directory.locate(authority);
    if (destination instanceof Failure) throw destination;
    return this.backend.forwards.connect(destination);
  }

  /** The pod may speak first, so its bytes flow at once. The client's wait until it is known not to be a browser. */
  async #tunnel(socket: net.Socket, upstream: Duplex, authority: Authority): Promise<void> {
    const detach = attach(socket, upstream);
    const isBrowser = await readUntil(socket, (bytes) => {
      const value = isBrowserRequest(bytes, this.backend.limits.headerBytes);
      this.#startDeadline(socket);
      return value === undefined ? undefined : { value, used: 0 };
    });
    this.#stopDeadline(socket);
    if (!isBrowser) return void socket.pipe(upstream);
    detach();
    upstream.destroy();
    const visitor = this.#visitors.get(socket);
    if (visitor) visitor.tunnel = authority;
    this.#serveHttp(socket);
  }

  #request(exchange: Exchange): void {
    const { request, response } = exchange;
    const { socket } = request;
    const visitor = this.#visitors.get(socket);
    if (!visitor) return;
    this.#stopDeadline(socket);
    visitor.requests++;
    response.once('finish', () => {
      if (--visitor.requests === 0) this.#startDeadline(socket);
    });
    const served = serveRequest(exchange, this.backend, visitor.tunnel);
    this.#run(
      socket,
      served.catch((error: unknown) => answerProblem(response, toProblem(error))),
    );
  }

  #upgrade(request: http.IncomingMessage, head: Buffer): void {
    const { socket, headers, method, url, httpVersion } = request;
    if (!this.#takeBack(socket, head)) return;
    const hasBody = Boolean(headers['transfer-encoding']) || Number(headers['content-length']) > 0;
    if (!hasBody && headers.upgrade?.toLowerCase() !== 'h2c') {
      return this.#request({ request, response: this.#lastResponse(request), upgrade: true });
    }
    // HTTP/2 would carry later requests unchecked, and Node has not read the body. So the offer is declined.
    socket.unshift(headBytes(`${method} ${url} HTTP/${httpVersion}`, without(headersOf(request), ['upgrade'])));
    this.#serveHttp(socket);
  }

  /** Takes a socket that the HTTP server has let go. One that still awaits a reply cannot change protocols. */
  #takeBack(socket: net.Socket, head: Buffer): boolean {
    if (this.#visitors.get(socket)?.requests !== 0) {
      reset(socket);
      return false;
    }
    socket.pause();
    if (head.length > 0) socket.unshift(head);
    return true;
  }

  /** A response on a socket that the HTTP server has let go, after which the socket closes. */
  #lastResponse(request: http.IncomingMessage): http.ServerResponse {
    const { socket } = request;
    const response = new http.ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(socket);
    socket.on('drain', () => response.emit('drain'));
    return response.once('finish', () => this.#finish(socket));
  }
}
