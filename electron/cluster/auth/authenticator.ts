import { Emitter } from '../../base/emitter';
import type { Profile, SignIn } from '../kubeconfig/profile';
import { runExecPlugin, type ExecHost } from './exec-plugin';
import { OidcProvider } from './oidc';
import { RenewableCredential, type Credential } from './renewable';

export type AuthHost = Omit<ExecHost, 'notify'>;

interface Renewal {
  credential: RenewableCredential;
  notices: Emitter<string>;
}

/** Turns a profile's sign-in into a credential. Contexts with the same plugin or OIDC set-up share one. */
export class Authenticator {
  readonly #renewals = new Map<string, Renewal>();

  constructor(private readonly host: AuthHost) {}

  async credential({ signIn }: Profile, onNotice: (text: string) => void): Promise<Credential> {
    switch (signIn.kind) {
      case 'none':
        return {};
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
      default: {
        const { credential, notices } = this.#renewal(signIn);
        return credential.get().finally(notices.on(onNotice));
      }
    }
  }

  /** The renewable credential behind a profile, if it has one and it has been used. */
  renewable({ signIn }: Profile): RenewableCredential | undefined {
    return this.#renewals.get(JSON.stringify(signIn))?.credential;
  }

  close(): void {
    for (const { credential } of this.#renewals.values()) credential.close();
  }

  #renewal(signIn: Extract<SignIn, { kind: 'exec' | 'oidc' }>): Renewal {
    const key = JSON.stringify(signIn);
    const known = this.#renewals.get(key);
    if (known) return known;
    const notices = new Emitter<string>();
    const credential = new RenewableCredential(
      signIn.kind === 'oidc'
        ? new OidcProvider(signIn.config, this.host).fetch
        : (signal) => runExecPlugin(signIn.config, { ...this.host, notify: (text) => notices.emit(text) }, signal),
    );
    this.#renewals.set(key, { credential, notices });
    return { credential, notices };
  }
}
