import type net from 'node:net';
import type { Duplex } from 'node:stream';
import { Failure, toProblem } from '../../base/failure';
import { headBytes } from '../http/fields';
import { reset } from '../local/client';
import { answerBytes, problemAnswer, socksReplyFor } from './answers';
import type { Backend } from './backend';
import { isBrowserRequest } from './guard';
import { serveHttp } from './http-client';
import { Inbox } from './inbox';
import { parseAuthority, type Authority } from './names';
import { finish, tie, within, type ClientInbox } from './sockets';
import { parseGreeting, parseRequest, reply, REPLY, SOCKS_VERSION, type Parsed } from './socks';

const ESTABLISHED = headBytes('HTTP/1.1 200 Connection established', []);

/** Speaks SOCKS5 and HTTP to the clients of one port. */
export class ProxyServer {
  readonly #sockets = new Set<net.Socket>();

  constructor(private readonly backend: Backend) {}

  accept(socket: net.Socket): void {
    socket.on('error', () => {});
    if (this.#sockets.size >= this.backend.limits.connections) return reset(socket);
    this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    this.#greet(new Inbox(socket)).catch(() => reset(socket));
  }

  close(): void {
    for (const socket of this.#sockets) reset(socket);
  }

  /** Drops a client that takes too long over `reading`. */
  #inTime<T>({ stream }: ClientInbox, reading: Promise<T>): Promise<T> {
    return within(stream, this.backend.limits.handshakeMs, reading);
  }

  #finish(client: ClientInbox, answer?: Buffer): undefined {
    finish(client, this.backend.limits.handshakeMs, answer);
  }

  async #greet(client: ClientInbox): Promise<void> {
    const first = await this.#inTime(
      client,
      client.until((bytes) => ({ value: bytes[0], used: 0 })),
    );
    if (first === SOCKS_VERSION) return this.#socks(client);
    const target = await serveHttp(client, this.backend);
    if (target !== undefined) await this.#connect(client, target);
  }

  async #readSocks<T>(client: ClientInbox, parse: (bytes: Buffer) => Parsed<T>): Promise<T | undefined> {
    const reading = client.until((bytes) => {
      const value = parse(bytes);
      return value.kind === 'short' ? undefined : { value, used: value.kind === 'read' ? value.length : bytes.length };
    });
    const message = await this.#inTime(client, reading);
    return message?.kind === 'read' ? message.value : this.#finish(client, message?.answer);
  }

  async #socks(client: ClientInbox): Promise<void> {
    const method = await this.#readSocks(client, parseGreeting);
    if (!method) return;
    client.stream.write(method);
    const authority = await this.#readSocks(client, parseRequest);
    if (!authority) return;
    const upstream = await this.#dial(authority).catch((error: unknown) =>
      this.#finish(client, reply(socksReplyFor(toProblem(error)))),
    );
    if (!upstream) return;
    client.stream.write(reply(REPLY.succeeded));
    await this.#tunnel(client, upstream, authority);
  }

  async #connect(client: ClientInbox, target: string): Promise<void> {
    const authority = parseAuthority(target);
    const refuse = (error: unknown): undefined =>
      this.#finish(client, answerBytes(problemAnswer(toProblem(error)), 'CONNECT', true));
    if (!authority?.port)
      return refuse(new Failure('invalid-request', 'CONNECT needs HOST:PORT, such as web.shop:80.'));
    const upstream = await this.#dial(authority).catch(refuse);
    if (!upstream) return;
    client.stream.write(ESTABLISHED);
    await this.#tunnel(client, upstream, authority);
  }

  async #dial(authority: Authority): Promise<Duplex> {
    await this.backend.directory.load(this.backend.limits.waitMs);
    const destination = this.backend.directory.locate(authority);
    if (destination instanceof Failure) throw destination;
    return this.backend.forwards.connect(destination);
  }

  /** The pod may speak first, so its bytes flow at once. The client's wait until it is known not to be a browser. */
  async #tunnel(client: ClientInbox, upstream: Duplex, authority: Authority): Promise<void> {
    const { stream: socket } = client;
    const untie = tie(socket, upstream);
    upstream.pipe(socket);
    if (client.empty) await client.more();
    const sniffing = client.until((bytes) => {
      const value = isBrowserRequest(bytes, this.backend.limits.headerBytes);
      return value === undefined ? undefined : { value, used: 0 };
    });
    if (!(await this.#inTime(client, sniffing))) return client.pipe(upstream);
    untie();
    upstream.unpipe(socket).destroy();
    await serveHttp(client, this.backend, authority);
  }
}
