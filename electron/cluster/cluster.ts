import type http from 'node:http';
import type net from 'node:net';
import { unlessAborted } from '../base/abort';
import { Emitter } from '../base/emitter';
import { Failure } from '../base/failure';
import { readBody, send, type HttpReply } from '../base/network/http';
import { apiFailure, type Access } from './api-errors';
import type { Authenticator, AuthHost } from './auth/authenticator';
import type { Credential } from './auth/renewable';
import type { Profile } from './kubeconfig/profile';
import { Route } from './route';

export interface ApiRequest {
  /** From the API's root, with any query. */
  path: string;
  access: Access;
  signal: AbortSignal;
  method?: string;
  headers?: Record<string, string>;
  silenceMs?: number;
}

export interface Upgraded {
  socket: net.Socket;
  headers: http.IncomingHttpHeaders;
  /** Bytes that came behind the 101. */
  head: Buffer;
}

const SILENCE_MS = 30_000;
/** A placeholder such as "x" or "admin" would blot out ordinary words. */
const SHORTEST_SECRET = 8;
const MAX_REFUSAL_BYTES = 64 * 1024;

/** Go sends header values as UTF-8, and Node as Latin-1. A line break would start another header. */
function headerValue(text: string): string {
  if (/\p{Cc}/u.test(text)) {
    throw new Failure('invalid-credentials', 'A token or user name holds a line break or control character. Mend it.');
  }
  return Buffer.from(text).toString('latin1');
}

/** A gateway may quote the token that it refuses, and an opaque one has no shape to be recognised by. */
function withoutCredential(text: string, { authorization }: Credential): string {
  const secret = authorization?.slice(authorization.indexOf(' ') + 1) ?? '';
  return secret.length < SHORTEST_SECRET ? text : text.replaceAll(secret, '***');
}

/** One context's API server. It outlives reloads of the kubeconfig, and signs each request with what is current. */
export class Cluster {
  readonly #renewed = new Emitter();
  readonly #notices = new Emitter<string>();
  /** The set-up or the credentials have changed, so what was failing may work now. */
  readonly onRenewed = this.#renewed.on;
  /** What a sign-in plugin says while it runs. */
  readonly onNotice = this.#notices.on;
  #route: { key: string; ready: Promise<Route> } | undefined;
  readonly #notify = (text: string): void => this.#notices.emit(text);

  constructor(
    readonly context: string,
    /** Change it through `configure`. */
    public profile: Profile | Failure,
    private readonly host: AuthHost,
    private readonly authenticator: Authenticator,
  ) {}

  configure(profile: Profile | Failure): void {
    const describe = (each: Profile | Failure): string =>
      each instanceof Failure ? each.message : JSON.stringify(each);
    if (describe(profile) === describe(this.profile)) return;
    this.profile = profile;
    this.renew();
  }

  /** Forgets sign-in failures, and has everything that waits on this cluster try again now. */
  renew(): void {
    if (!(this.profile instanceof Failure)) this.authenticator.renewable(this.profile)?.clearDelay();
    this.#renewed.emit();
  }

  /** The same on new connections, for a user who asks to try again. */
  retry(): void {
    this.dropIdleConnections();
    this.renew();
  }

  /** Resolves with a 2xx response, which the caller must read or destroy. */
  async request(request: ApiRequest): Promise<http.IncomingMessage> {
    const { response } = await this.#exchange(request, (route) => Promise.resolve(route.agent));
    return response;
  }

  /** Upgrades a connection of its own. The socket comes paused. */
  async upgrade(
    request: ApiRequest,
    onread?: net.OnReadOpts,
    onSocket?: (socket: net.Socket) => void,
  ): Promise<Upgraded> {
    const sockets: net.Socket[] = [];
    try {
      const { status, response, head } = await this.#exchange(request, async (route) => {
        sockets.pop()?.destroy();
        const socket = await route.connect({ signal: request.signal, onread });
        sockets.push(socket);
        onSocket?.(socket);
        return socket;
      });
      const socket = head && sockets.pop();
      if (socket) return { socket, headers: response.headers, head };
      throw new Failure('http-status', `The server answered ${status} and did not upgrade. Check any proxy.`, status);
    } finally {
      sockets.pop()?.destroy();
    }
  }

  /** For when the network may have changed under the kept connections. */
  dropIdleConnections(): void {
    void this.#route?.ready.then(
      (route) => route.dropIdleConnections(),
      () => {},
    );
  }

  close(): void {
    this.profile = new Failure('closed', 'Fairlead is closing.');
    void this.#route?.ready.then(
      (route) => route.close(),
      () => {},
    );
  }

  async #exchange(request: ApiRequest, via: (route: Route) => Promise<net.Socket | http.Agent>): Promise<HttpReply> {
    for (let renewed = false; ; renewed = true) {
      const profile = this.profile;
      if (profile instanceof Failure) throw profile;
      request.signal.throwIfAborted();
      const credential = await unlessAborted(this.authenticator.credential(profile, this.#notify), request.signal);
      const route = await this.#routeFor(profile, credential);
      request.signal.throwIfAborted();
      const url = new URL(profile.server + request.path);
      const impersonation = Object.entries(profile.impersonation);
      const headers = {
        'user-agent': 'fairlead',
        accept: 'application/json, */*',
        ...request.headers,
        ...Object.fromEntries(impersonation.map(([name, values]) => [name, values.map(headerValue)])),
        ...(credential.authorization && { authorization: headerValue(credential.authorization) }),
      };
      const { method, signal, silenceMs = SILENCE_MS } = request;
      const reply = await send(await via(route), { url, method, headers, signal, silenceMs });
      const renewable = this.authenticator.renewable(profile);
      if (reply.status !== 401) renewable?.clearDelay();
      if (reply.status < 300) return reply;
      const body = await readBody(reply.response, url.host, MAX_REFUSAL_BYTES).then(String, () => '');
      if (reply.status === 401 && !renewed && renewable?.refuse(credential)) continue;
      if (reply.status === 401 && profile.signIn.kind === 'none' && !profile.clientPair) {
        const next = url.protocol === 'http:' ? 'None are sent over plain HTTP, so use https.' : 'Check its user.';
        throw new Failure(
          'unauthorized',
          `Context "${this.context}" sent no credentials, and the cluster wants some (401). ${next}`,
          401,
        );
      }
      throw apiFailure(reply.status, withoutCredential(body, credential), request.access, this.context);
    }
  }

  async #routeFor(profile: Profile, credential: Credential): Promise<Route> {
    const { material, env } = this.host;
    const [authority, pair] = await Promise.all([
      profile.authority && material.authority(profile.authority),
      credential.pair ?? (profile.clientPair && material.keyPair(profile.clientPair.cert, profile.clientPair.key)),
    ]);
    const { server, insecure, serverName, proxyUrl } = profile;
    const key = JSON.stringify([server, insecure, serverName, proxyUrl, authority, pair?.cert]);
    if (this.#route?.key !== key) {
      this.dropIdleConnections();
      this.#route = { key, ready: Route.create(profile, env, authority, pair) };
    }
    return this.#route.ready;
  }
}
