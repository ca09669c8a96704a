import type { OidcConfig, SignIn } from '../kubeconfig/profile';
import { runExecPlugin, type ExecHost } from './exec-plugin';
import { OidcProvider } from './oidc';
import { RenewableCredential, type Credential } from './renewable';

export type AuthHost = ExecHost;

/** Turns a profile's sign-in into a credential. Contexts with the same plugin or OIDC user share one. */
export class Authenticator {
  readonly #renewables = new Map<string, RenewableCredential>();

  constructor(private readonly host: AuthHost) {}

  /** The credential that the kubeconfig itself gives. */
  async fixed(signIn: SignIn): Promise<Credential> {
    switch (signIn.kind) {
      case 'token':
        return { authorization: `Bearer ${signIn.token}` };
      case 'basic':
        return { authorization: `Basic ${Buffer.from(`${signIn.username}:${signIn.password}`).toString('base64')}` };
      case 'token-file': {
        const token = await this.host.material.token(signIn.file).catch((error: unknown) => {
          if (!signIn.fallback) throw error;
          return signIn.fallback;
        });
        return { authorization: `Bearer ${token}` };
      }
      default:
        return {};
    }
  }

  /** The credential that a plugin or an identity provider gives, if the sign-in names one. */
  renewable(signIn: SignIn): RenewableCredential | undefined {
    if (signIn.kind !== 'exec' && signIn.kind !== 'oidc') return undefined;
    const key = JSON.stringify(signIn);
    // The reload that follows a save must find the same login, with what it knows of refusals.
    const onSave = (config: OidcConfig): unknown =>
      this.#renewables.set(JSON.stringify({ ...signIn, config }), renewable);
    const renewable: RenewableCredential =
      this.#renewables.get(key) ??
      new RenewableCredential(
        signIn.kind === 'oidc'
          ? new OidcProvider(signIn.config, this.host, onSave).fetch
          : (run) => runExecPlugin(signIn.config, this.host, run),
      );
    this.#renewables.set(key, renewable);
    return renewable;
  }

  close(): void {
    for (const renewable of this.#renewables.values()) renewable.close();
  }
}
