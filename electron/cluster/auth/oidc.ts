import { codeOf, Failure } from '../../base/failure';
import { asText, parseJsonObject } from '../../base/json';
import { connect } from '../../base/network/connect';
import { unreachable } from '../../base/network/errors';
import { readBody, send } from '../../base/network/http';
import { proxyFromEnvironment } from '../../base/network/proxy-env';
import { secureContext } from '../../base/network/secure-context';
import { systemAuthorities } from '../../base/network/system-trust';
import { oneLine } from '../../base/text';
import type { OidcConfig } from '../kubeconfig/profile';
import type { Tokens } from '../kubeconfig/token-edit';
import { readTokens, saveTokens, untilUnlocked } from '../kubeconfig/token-store';
import type { MaterialSource } from './material';
import type { Credential, Run } from './renewable';

const signInAgain = (cause: string): Failure =>
  new Failure('unauthorized', `The OIDC token is no longer valid, and ${cause}. Sign in again.`);

const EXPIRY_MARGIN_MS = 10_000;
const FRESH_MS = 60_000;

/** A claim that holds a time, in epoch milliseconds. */
function timeOf(token: string, claim: 'exp' | 'iat'): number | undefined {
  const seconds = parseJsonObject(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString())?.[claim];
  return typeof seconds === 'number' ? seconds * 1000 : undefined;
}

const toCredential = (token: string): Credential => ({
  authorization: `Bearer ${token}`,
  expiresAt: timeOf(token, 'exp'),
});

/** The `oidc` auth-provider. As client-go does, it saves renewed tokens in the kubeconfig. */
export class OidcProvider {
  #tokens: Tokens;
  /** The refresh token that the kubeconfig was last known to hold. It is behind where a save has failed. */
  #stored: string | undefined;

  constructor(
    private readonly config: OidcConfig,
    private readonly host: { env: NodeJS.ProcessEnv; material: MaterialSource },
    /** Gets what the kubeconfig is about to say. */
    private readonly onSave: (config: OidcConfig) => void,
  ) {
    this.#tokens = { 'id-token': config.idToken, 'refresh-token': config.refreshToken };
    this.#stored = config.refreshToken;
  }

  readonly fetch = async ({ signal, refused, notify }: Run): Promise<Credential> => {
    const refusedToken = refused ? this.#tokens['id-token'] : undefined;
    const held = this.#usable(refusedToken);
    if (held) return held;

    await untilUnlocked(this.config.file);
    // kubectl may have spent the refresh token a moment ago.
    const inFile = await readTokens(this.config);
    if (inFile && inFile['refresh-token'] !== this.#stored) {
      [this.#tokens, this.#stored] = [inFile, inFile['refresh-token']];
      const theirs = this.#usable(refusedToken);
      if (theirs) return theirs;
    }
    const reply = await this.#refresh(signal);
    const idToken = asText(reply.id_token);
    this.#tokens = {
      'id-token': idToken ?? this.#tokens['id-token'],
      'refresh-token': asText(reply.refresh_token) ?? this.#tokens['refresh-token'],
    };
    await this.#save().catch((error: unknown) => {
      const cause = error instanceof Failure ? error.message : `Check that you may write it (${codeOf(error)}).`;
      notify(`The renewed OIDC tokens were not saved in ${this.config.file}, so kubectl may need a sign-in. ${cause}`);
    });
    if (!idToken) throw signInAgain('the identity provider sent no new id_token');
    return toCredential(idToken);
  };

  #usable(refusedToken: string | undefined): Credential | undefined {
    const token = this.#tokens['id-token'];
    if (!token || (timeOf(token, 'exp') ?? Infinity) <= Date.now() + EXPIRY_MARGIN_MS) return undefined;
    // Or two programs whose tokens the cluster refuses would answer each other's saves with refreshes, without end.
    const isFresh = Math.abs(Date.now() - (timeOf(token, 'iat') ?? 0)) < FRESH_MS;
    return token !== refusedToken || isFresh ? toCredential(token) : undefined;
  }

  async #save(): Promise<void> {
    const { 'id-token': idToken, 'refresh-token': refreshToken } = this.#tokens;
    this.onSave({ ...this.config, idToken, refreshToken });
    await saveTokens(this.config, this.#stored, this.#tokens);
    this.#stored = refreshToken;
  }

  async #refresh(signal: AbortSignal): Promise<Record<string, unknown>> {
    const { issuer, clientId, clientSecret } = this.config;
    const refreshToken = this.#tokens['refresh-token'];
    if (!issuer || !clientId || !refreshToken) throw signInAgain('the kubeconfig has no means to refresh it');
    const discovery = await this.#call(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, signal);
    const form = new URLSearchParams({ grant_type: 'refresh_token', refresh_token: refreshToken });
    form.set('client_id', clientId);
    const methods = discovery.token_endpoint_auth_methods_supported;
    const inForm = Array.isArray(methods) && !methods.includes('client_secret_basic');
    if (clientSecret && inForm) form.set('client_secret', clientSecret);
    const basic = clientSecret && !inForm && [clientId, clientSecret].map(encodeURIComponent).join(':');
    const headers = {
      'content-type': 'application/x-www-form-urlencoded',
      ...(basic && { authorization: `Basic ${Buffer.from(basic).toString('base64')}` }),
    };
    // It cannot be cancelled, since its answer may hold the only refresh token that still works.
    return this.#call(asText(discovery.token_endpoint) ?? '', undefined, { headers, body: form.toString() });
  }

  async #call(
    address: string,
    signal: AbortSignal | undefined,
    post?: { headers: Record<string, string>; body: string },
  ): Promise<Record<string, unknown>> {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url?.protocol !== 'https:') throw signInAgain('the identity provider has no https address to refresh it at');
    const { env, material } = this.host;
    const ca = this.config.authority ? await material.authority(this.config.authority) : await systemAuthorities(env);
    const context = secureContext({ ca });
    const socket = await connect(
      { url, proxy: proxyFromEnvironment(url, env), tls: { context, verify: true } },
      { signal },
    );
    try {
      const { status, response } = await send(socket, {
        url,
        method: post ? 'POST' : 'GET',
        ...post,
        signal,
        silenceMs: 30_000,
      });
      const reply = parseJsonObject((await readBody(response, url.host, 1024 * 1024)).toString());
      if (status === 200 && reply) return reply;
      if (status === 429 || status >= 500) throw unreachable(url.host, `the identity provider answered ${status}`);
      throw signInAgain(`${url.host} would not refresh it (${oneLine(asText(reply?.error) ?? `HTTP ${status}`, 60)})`);
    } finally {
      socket.destroy();
    }
  }
}
