import type http from 'node:http';
import type net from 'node:net';
import type { SignInStatus } from '../../shared/cluster';
import { unlessAborted } from '../base/abort';
import { Emitter, type Unsubscribe } from '../base/emitter';
import { codeOf, Failure, toProblem } from '../base/failure';
import { ConnectionCut } from '../base/network/errors';
import type { WakeMonitor } from '../base/wake-monitor';
import { apiFailure } from './api-errors';
import type { Authenticator, AuthHost } from './auth/authenticator';
import { outOfDate } from './auth/client-certificate';
import { Login } from './auth/login';
import type { KeyPair } from './auth/material';
import { keysOfBundle } from './authority-keys';
import { Exchange, type Answer, type ApiRequest, type RoundTrip } from './exchange';
import { clusterChanged, compareClusters, type ClusterIdentity } from './identity';
import type { Profile } from './kubeconfig/profile';
import { nodeFailure } from './node-errors';
import { Route } from './route';

export type { ApiRequest, RoundTrip };

export interface Upgraded {
  socket: net.Socket;
  headers: http.IncomingHttpHeaders;
  /** Bytes that came behind the 101. */
  head: Buffer;
}

/** One context's API server. It outlives reloads of the kubeconfig, and signs each request with what is current. */
export class Cluster {
  readonly #renewed = new Emitter();
  readonly #notices = new Emitter<string>();
  readonly #signInChanged = new Emitter();
  readonly #roundTrips = new Emitter<RoundTrip>();
  readonly onRoundTrip = this.#roundTrips.on;
  /** The set-up or the credentials have changed, so what was failing may work now. */
  readonly onRenewed = this.#renewed.on;
  /** What an exec credential plugin says while it runs. */
  readonly onNotice = this.#notices.on;
  readonly onSignInChange = this.#signInChanged.on;
  readonly #woke = new Emitter();
  /** The computer has slept, so any connection may be dead without knowing it, and whatever was known may be old. */
  readonly onWake = this.#woke.on;
  /** The cluster that it is held to, from the first time that its CA is read. */
  identity: ClusterIdentity | undefined;
  #authority: { pem: string; keys: Promise<string[]> } | undefined;
  readonly #unsubscribe: Unsubscribe;
  readonly #lifetime = new AbortController();
  #route: { key: string; ready: Promise<Route> } | undefined;
  #login: Login | undefined;

  constructor(
    readonly context: string,
    /** Change it through `configure`. */
    public profile: Profile | Failure,
    private readonly host: AuthHost,
    private readonly authenticator: Authenticator,
    private readonly wakeMonitor: WakeMonitor,
  ) {
    this.#unsubscribe = wakeMonitor.onWake(() => {
      this.dropIdleConnections();
      this.#woke.emit();
    });
    this.#openLogin();
  }

  get signInStatus(): SignInStatus | undefined {
    return this.#login?.status;
  }

  configure(profile: Profile | Failure): void {
    const before = this.profile;
    this.profile = profile;
    if (this.#describe(profile) === this.#describe(before)) return;
    this.#openLogin();
    this.#signInChanged.emit();
    this.renew();
  }

  /** Has everything that waits on this cluster try again now. A lapsed login stays so, since nobody has asked. */
  renew(): void {
    this.#renewed.emit();
  }

  /** For a user who asks to try again: on new connections, and with a sign-in if one is needed. */
  retry(): void {
    this.dropIdleConnections();
    this.signIn();
    this.renew();
  }

  /** For a user's action. It does nothing unless the last sign-in failed. On success, `onRenewed` fires. */
  signIn(): void {
    void this.#login?.signIn();
  }

  /** For a new local connection that has no session. Where sign-in is needed, it is tried at most once a minute. */
  signInOnDemand(): void {
    this.#login?.signInOnDemand();
  }

  cancelSignIn(): void {
    this.#login?.cancel();
  }

  /** Fires `onWake` now, if a sleep has gone unnoticed so far. */
  checkForSleep(): void {
    this.wakeMonitor.check();
  }

  /** Resolves with a 2xx response, which the caller must read or destroy. */
  async request(request: ApiRequest): Promise<http.IncomingMessage> {
    return (await this.#exchange(request, false)).response;
  }

  /** Upgrades a kept connection where there is one, which saves a TCP and a TLS handshake. The socket comes paused. */
  async upgrade(request: ApiRequest): Promise<Upgraded> {
    const { status, response, upgraded } = await this.#exchange(request, true);
    if (upgraded) return { ...upgraded, headers: response.headers };
    response.destroy();
    throw new Failure('http-status', `The server answered ${status} and did not upgrade. Check any proxy.`, status);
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
    this.#unsubscribe();
    this.#login?.close();
    this.#lifetime.abort();
    void this.#route?.ready.then(
      (route) => route.close(),
      () => {},
    );
  }

  /** Tokens that its own login has saved are no change. */
  #describe(profile: Profile | Failure): string {
    if (profile instanceof Failure) return profile.message;
    const isOwn = this.#login && this.#login.renewable === this.authenticator.renewable(profile.signIn);
    return JSON.stringify(isOwn ? { ...profile, signIn: undefined } : profile);
  }

  #openLogin(): void {
    const { profile } = this;
    this.#login?.close();
    this.#login = undefined;
    if (profile instanceof Failure) return;
    const renewable = this.authenticator.renewable(profile.signIn);
    this.#login =
      renewable &&
      new Login(renewable, {
        probe: () => this.#probe(profile),
        changed: () => this.#signInChanged.emit(),
        notify: (text) => this.#notices.emit(text),
        signedIn: () => this.renew(),
      });
  }

  async #probe(profile: Profile): Promise<Failure | undefined> {
    try {
      const route = await this.#routeFor(profile, await this.#authorityOf(profile), await this.#pairOf(profile));
      (await route.connect({ signal: this.#lifetime.signal })).destroy();
      return undefined;
    } catch (error) {
      const problem = toProblem(error);
      // A server that demands the plugin's certificate in the handshake has been reached.
      return problem.code === 'unauthorized' ? undefined : Failure.from(problem);
    }
  }

  async #exchange(request: ApiRequest, upgrade: boolean): Promise<Answer> {
    const { signal, access } = request;
    const onRoundTrip = (trip: RoundTrip): void => this.#roundTrips.emit(trip);
    for (let resent = false; ; resent = true) {
      const [profile, login] = [this.profile, this.#login];
      if (profile instanceof Failure) throw profile;
      signal.throwIfAborted();
      const authority = await this.#authorityOf(profile);
      const credential = await unlessAborted(login?.credential() ?? this.authenticator.fixed(profile.signIn), signal);
      const pair = credential.pair ?? (await this.#pairOf(profile));
      const route = await this.#routeFor(profile, authority, pair);
      const sender = { route, authority, profile, credential, onRoundTrip };
      const answer = await new Exchange({ ...sender, env: this.host.env }, request, upgrade)
        .run()
        .catch((error: unknown) => {
          // Where the API server answers 401, a gateway sends a TLS alert or just hangs up.
          const isRefusal =
            codeOf(error) === 'unauthorized' || (error instanceof ConnectionCut && !credential.authorization);
          const cause = isRefusal ? outOfDate(profile, pair) : undefined;
          if (!cause || !login) throw cause ?? error;
          login.refused(credential, cause, { upgrade, resent });
        });
      if (!answer) continue;
      const { status, refusal } = answer;
      const ofNode = upgrade && refusal !== undefined ? nodeFailure(status, refusal, request.path) : undefined;
      // A 429 or a 5xx may come from before the credential was looked at.
      if (ofNode || status < 300 || status === 403 || status === 404) login?.accepted(credential, upgrade);
      if (refusal === undefined) return answer;
      if (ofNode) throw ofNode;
      if (status !== 401) throw apiFailure(status, refusal, access, this.context);
      const failure = outOfDate(profile, pair, status) ?? apiFailure(status, refusal, access, this.context);
      if (!login) throw profile.signIn.kind === 'none' && !profile.clientPair ? this.#anonymous(profile) : failure;
      login.refused(credential, failure, { upgrade, resent });
    }
  }

  #anonymous({ server }: Profile): Failure {
    const next = server.startsWith('http:') ? 'None are sent over plain HTTP, so use https.' : 'Check its user.';
    const message = `Context "${this.context}" sent no credentials, and the cluster wants some (401). ${next}`;
    return new Failure('unauthorized', message, 401);
  }

  /** Checks the very CA that the request will trust, since its file can change ahead of the next reload. */
  async #authorityOf({ authority, address }: Profile): Promise<string | undefined> {
    const pem = authority && (await this.host.material.authority(authority));
    if (pem !== this.#authority?.pem) this.#authority = pem ? { pem, keys: keysOfBundle(pem) } : undefined;
    const now = { ...address, authorities: (await this.#authority?.keys) ?? [] };
    if (compareClusters((this.identity ??= now), now) === 'same') return pem;
    throw clusterChanged(this.context, this.identity.server, now.server);
  }

  async #pairOf({ clientPair }: Profile): Promise<KeyPair | undefined> {
    return clientPair && this.host.material.keyPair(clientPair.cert, clientPair.key);
  }

  #routeFor(profile: Profile, authority: string | undefined, pair: KeyPair | undefined): Promise<Route> {
    const { server, insecure, serverName, proxyUrl } = profile;
    const key = JSON.stringify([server, insecure, serverName, proxyUrl, authority, pair?.cert]);
    if (this.#route?.key !== key) {
      this.dropIdleConnections();
      this.#route = { key, ready: Route.create(profile, this.host.env, authority, pair) };
    }
    return this.#route.ready;
  }
}
