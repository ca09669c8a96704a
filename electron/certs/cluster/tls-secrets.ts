import { isDeepStrictEqual } from 'node:util';
import type { Scope } from '../../../shared/cluster';
import {
  secretId,
  type IngressController,
  type InventoryState,
  type SecretCheck,
  type SecretRef,
  type TlsSecret,
} from '../../../shared/tls-secrets';
import { Emitter, type Unsubscribe } from '../../base/emitter';
import { Failure } from '../../base/failure';
import type { Cluster } from '../../cluster/cluster';
import type { Clusters } from '../../cluster/clusters';
import type { SettingsStore } from '../../settings/settings-store';
import { CheckRunner, type CheckSettings } from './follow/check-runner';
import type { Followed } from './follow/alerts';
import { Follower } from './follow/follower';
import { OpenScope } from './open-scope';

export interface TlsSecretsOptions extends Partial<Pick<CheckSettings, 'kubeconfigOf'>> {
  /** A context that this launch leaves alone keeps what is saved for it. Asked again when the kubeconfig changes. */
  mayFollowIn?(context: string): boolean;
}

/** A Secret that is followed, or has been checked. */
interface Known {
  cluster: Cluster;
  runner: CheckRunner;
  follower?: Follower;
  shown?: SecretCheck;
}

/** Each holds a watch of its own. */
export const MOST_FOLLOWED = 50;

const CLOSED: InventoryState = { scope: null, status: { phase: 'idle' }, gaps: [] };

function checkOf(known: Known): SecretCheck {
  const { runner, follower, shown } = known;
  const check = {
    ...runner.ref,
    ...runner.state,
    followed: follower !== undefined,
    renewals: follower?.renewals ?? [],
  };
  return shown && isDeepStrictEqual(check, shown) ? shown : (known.shown = check);
}

/** The clusters' TLS Secrets: the open view, checks of their pods, and those that are followed. */
export class TlsSecrets {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #emit = (): void => {
    for (const { runner, follower } of this.#known.values()) {
      runner.keepUp(follower ?? (this.#paused ? undefined : this.#openAround(runner.ref)));
    }
    this.#changed.emit();
  };
  readonly #known = new Map<string, Known>();
  readonly #unsubscribe: Unsubscribe;
  #open: OpenScope | undefined;
  #paused = false;

  /** The saved Secrets are followed once the kubeconfig has loaded, so the settings must have loaded by then. */
  constructor(
    private readonly clusters: Clusters,
    private readonly settings: SettingsStore,
    private readonly options: TlsSecretsOptions = {},
  ) {
    this.#unsubscribe = clusters.onChange(() => this.#kubeconfigChanged());
  }

  get state(): InventoryState {
    return this.#open?.state ?? CLOSED;
  }

  get controllers(): IngressController[] {
    return this.settings.value.ingressControllers;
  }

  /** Those of the open view, and the followed ones. */
  secrets(): Iterable<TlsSecret> {
    const all = new Map(this.#open?.secrets);
    for (const { secret } of this.followed()) {
      // The view drops a Secret that is gone, and has its own notice for a watch that fails.
      if (!all.has(secret.id)) all.set(secret.id, secret);
    }
    return all.values();
  }

  checks(): SecretCheck[] {
    return [...this.#known.values()].map(checkOf);
  }

  /** Without those whose cluster has yet to answer. */
  followed(): Followed[] {
    return [...this.#known.values()].flatMap((known) => {
      const secret = known.follower?.secret;
      return secret ? { secret, check: checkOf(known) } : [];
    });
  }

  /** Null closes the view, which ends its watches, and the checks of Secrets that are not followed. */
  setScope(scope: Scope | null): void {
    const cluster = scope ? this.clusters.get(scope.context) : undefined;
    if (cluster === this.#open?.cluster && isDeepStrictEqual(scope, this.state.scope)) return;
    for (const { runner, follower } of this.#known.values()) if (!follower) runner.cancel();
    this.#open?.close();
    this.#open = scope && cluster ? new OpenScope(cluster, scope, this.#emit) : undefined;
    this.setPaused(this.#paused);
    this.#emit();
  }

  /** For a window that is hidden. Following goes on. */
  setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#open?.setPaused(paused);
    if (paused) this.#emit();
  }

  retry(): void {
    this.#open?.inventory.retry();
  }

  /** Returns at once. The results arrive in `checks`. */
  check(ref: SecretRef): void {
    const source = this.#known.get(secretId(ref))?.follower ?? this.#openAround(ref);
    if (!source) {
      throw new Failure('not-listed', `Secret ${ref.name} is not listed now. Open its context and namespace first.`);
    }
    this.#know(ref).runner.start(source, 'all');
  }

  follow({ context, namespace, name }: SecretRef, followed: boolean): void {
    const ref = { context, namespace, name };
    const others = this.settings.value.followedSecrets.filter((each) => secretId(each) !== secretId(ref));
    if (followed && others.length >= MOST_FOLLOWED) {
      throw new Failure('too-many', `At most ${MOST_FOLLOWED} Secrets can be followed. Stop following another first.`);
    }
    this.settings.update({ followedSecrets: followed ? [...others, ref] : others });
    this.#followSaved();
  }

  setController(controller: IngressController): void {
    this.#saveControllers([...this.#controllersBut(controller), controller]);
  }

  forgetController(of: Pick<IngressController, 'context' | 'ingressClass'>): void {
    this.#saveControllers(this.#controllersBut(of));
  }

  close(): void {
    this.#unsubscribe();
    this.setScope(null);
    for (const id of this.#known.keys()) this.#forget(id);
  }

  #controllersBut({ context, ingressClass }: Pick<IngressController, 'context' | 'ingressClass'>): IngressController[] {
    return this.controllers.filter((each) => each.context !== context || each.ingressClass !== ingressClass);
  }

  #saveControllers(ingressControllers: IngressController[]): void {
    this.settings.update({ ingressControllers });
    this.#emit();
  }

  #openAround({ context, namespace }: SecretRef): OpenScope | undefined {
    const scope = this.#open?.scope;
    return scope?.context === context && (scope.namespace ?? namespace) === namespace ? this.#open : undefined;
  }

  #know({ context, namespace, name }: SecretRef): Known {
    const id = secretId({ context, namespace, name });
    const settings: CheckSettings = {
      controllers: () => this.controllers,
      kubeconfigOf: (each) => this.options.kubeconfigOf?.(each),
    };
    const known = this.#known.get(id) ?? {
      cluster: this.clusters.get(context),
      runner: new CheckRunner({ id, context, namespace, name }, settings, this.#emit),
    };
    this.#known.set(id, known);
    return known;
  }

  #forget(id: string): void {
    const known = this.#known.get(id);
    this.#known.delete(id);
    known?.follower?.close();
    known?.runner.keepUp(undefined);
  }

  /** What was learnt of one cluster says nothing of another that has taken its context's name. */
  #kubeconfigChanged(): void {
    this.setScope(this.state.scope);
    for (const [id, { cluster }] of this.#known) if (this.clusters.get(cluster.context) !== cluster) this.#forget(id);
    this.#followSaved();
  }

  #followSaved(): void {
    const wanted = this.settings.value.followedSecrets
      .filter(({ context }) => this.options.mayFollowIn?.(context) ?? true)
      .slice(0, MOST_FOLLOWED);
    const ids = new Set(wanted.map(secretId));
    for (const [id, known] of this.#known) {
      if (ids.has(id)) continue;
      known.follower?.close();
      known.follower = undefined;
    }
    for (const ref of wanted) {
      const known = this.#know(ref);
      if (known.follower) continue;
      // A check that leans on the view would be left hanging when that closes. The follower makes its own.
      known.runner.cancel();
      const seen = this.#open?.secrets.get(secretId(ref));
      known.follower = new Follower(known.cluster, known.runner, seen, this.#emit);
    }
    this.#emit();
  }
}
