import { DEMO_SECRET } from '../../../shared/tls-secrets';
import { createAuthority, type Authority } from '../network/pki';
import type { ConfigMap } from '../objects/models';
import { timestamp } from '../objects/resources';
import type { Store } from '../objects/store';

const DAY_MS = 24 * 60 * 60 * 1000;
const BUNDLES = ['trust-bundle', 'mailer-ca'] as const;

const lasting = (from: number, to: number): Promise<Authority> =>
  createAuthority('Shop internal CA', { notBefore: timestamp(from * DAY_MS), notAfter: timestamp(to * DAY_MS) });

/** Two CAs of one name, and the ConfigMaps that clients trust them by. */
export class CaRotation {
  private constructor(
    private readonly store: Store,
    readonly old: Authority,
    readonly next: Authority,
  ) {}

  static async create(store: Store): Promise<CaRotation> {
    return new CaRotation(store, await lasting(-610, 120), await lasting(-86, 644));
  }

  /** One bundle was forgotten when the new CA came. */
  addBundles(): void {
    this.#put(BUNDLES[0], [this.old, this.next]);
    this.#put(BUNDLES[1], [this.old]);
  }

  trustBoth(): void {
    for (const name of BUNDLES) this.#put(name, [this.old, this.next]);
  }

  dropOld(): void {
    for (const name of BUNDLES) this.#put(name, [this.next]);
  }

  #put(name: string, authorities: Authority[]): void {
    const data = { 'ca.crt': authorities.map(({ cert }) => cert).join('') };
    this.store.put<ConfigMap>({ kind: 'ConfigMap', metadata: { namespace: DEMO_SECRET.namespace, name }, data });
  }
}
