import { toProblem } from '../../base/failure';
import { InvalidHttp, keepsAlive } from '../http/framing';
import { RequestReader, type RequestHead } from '../http/request-reader';
import { reset } from '../local/client';
import { answerBytes, problemAnswer, unreadable, type Answer } from './answers';
import type { Backend } from './backend';
import { passOn, type Outcome } from './exchange';
import type { Authority } from './names';
import { PodConnections } from './pod-connections';
import { routeRequest } from './requests';
import { drained, finish, within, type ClientInbox } from './sockets';

const answerTo = (error: unknown): Answer =>
  problemAnswer(toProblem(error instanceof InvalidHttp ? unreadable(error) : error));

/** A client's connection that speaks HTTP/1. Its requests are checked and served one at a time, so responses keep their order. */
class HttpClient {
  readonly #reader: RequestReader;
  readonly #pods: PodConnections;
  readonly #port: number;

  constructor(
    private readonly client: ClientInbox,
    private readonly backend: Backend,
    private readonly tunnel: Authority | undefined,
  ) {
    this.#reader = new RequestReader(backend.limits.headerBytes);
    this.#pods = new PodConnections(backend);
    this.#port = client.stream.localPort ?? 0;
  }

  async serve(): Promise<string | undefined> {
    const { stream: socket } = this.client;
    const { halfCloseMs, handshakeMs } = this.backend.limits;
    const left = (): void => this.#pods.close();
    // A client that has left looks like one that has only finished sending, until something is written to it.
    const halfClosed = (): void => void socket.setTimeout(halfCloseMs);
    const silent = (): void => (socket.writableLength === 0 ? reset(socket) : undefined);
    socket.on('close', left).on('end', halfClosed).on('timeout', silent);
    if (socket.readableEnded) halfClosed();
    try {
      let outcome: Outcome = 'keep';
      while (outcome === 'keep' && socket.writable) {
        const request = await this.#nextRequest();
        if (request?.method === 'CONNECT' && !this.tunnel) return request.target;
        outcome = request ? await this.#serveOne(request) : 'close';
      }
      if (outcome !== 'gone') finish(this.client, handshakeMs);
    } catch (error) {
      finish(this.client, handshakeMs, answerBytes(answerTo(error), 'GET', true));
    } finally {
      socket.off('close', left).off('end', halfClosed).off('timeout', silent).setTimeout(0);
      this.#pods.close();
    }
    return undefined;
  }

  /** A client may idle between requests, as on a forward, but not inside a head. */
  async #nextRequest(timed = false): Promise<RequestHead | undefined> {
    const { client } = this;
    for (;;) {
      const part = client.next(this.#reader);
      if (part?.kind === 'head') return part.head;
      if (part) continue;
      if (!timed && this.#reader.inMessage) {
        return within(client.stream, this.backend.limits.handshakeMs, this.#nextRequest(true));
      }
      if (!(await client.more())) return undefined;
    }
  }

  async #serveOne(request: RequestHead): Promise<Outcome> {
    const { client, backend, tunnel } = this;
    let answer: Answer;
    try {
      const routed = await routeRequest(request, backend, { port: this.#port, tunnel });
      if ('destination' in routed) return await passOn({ client, reader: this.#reader, pods: this.#pods, ...routed });
      answer = routed;
    } catch (error) {
      answer = answerTo(error);
    }
    // What is left of a body must never be read as a request.
    const last = request.framing !== 0 || !keepsAlive(request);
    client.stream.write(answerBytes(answer, request.method, last));
    if (client.stream.writableNeedDrain) await drained(client.stream);
    return last ? 'close' : 'keep';
  }
}

/** Serves a client until it is done, or resolves with the target of its CONNECT. `tunnel` is the one that it came in. */
export function serveHttp(client: ClientInbox, backend: Backend, tunnel?: Authority): Promise<string | undefined> {
  return new HttpClient(client, backend, tunnel).serve();
}
