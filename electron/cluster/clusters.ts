import type { AddedOrigin, ContextInfo, KubeconfigState } from '../../shared/cluster';
import { Emitter } from '../base/emitter';
import { Failure, toProblem } from '../base/failure';
import { pacer } from '../base/pace';
import { WakeMonitor } from '../base/wake-monitor';
import { Authenticator, type AuthHost } from './auth/authenticator';
import type { MaterialSource } from './auth/material';
import { AuthorityKeys } from './authority-keys';
import { Cluster } from './cluster';
import { clusterChanged, compareClusters, type ClusterIdentity } from './identity';
import { addKubeconfigs, placeOf, type AddedKubeconfig } from './kubeconfig/added';
import { isOnShare } from './kubeconfig/consent';
import { loadKubeconfig, type Kubeconfig, type KubeconfigFile, type KubeconfigSource } from './kubeconfig/load';
import { destinationOf, resolveProfile, type Destination, type Profile } from './kubeconfig/profile';

export interface ClustersOptions extends Partial<AuthHost> {
  /** A promise holds back loading, for paths that depend on an environment which is still being read. */
  paths: string[] | Promise<string[]>;
  kubeconfigs: KubeconfigSource;
  material: MaterialSource;
  /** How long a cluster in use keeps its set-up after its context has broken or gone, since a write may be under way. */
  graceMs?: number;
  /** Whether to read the CA of every context at each load, and not only of those in use. It does by default. */
  identifiesAll?: boolean;
  /** Changes the merged kubeconfig before it is used, as kubectl's flags do. */
  override?: (config: Kubeconfig) => Kubeconfig | Promise<Kubeconfig>;
}

interface InUse {
  cluster: Cluster;
  /** What it is held to until its CA has been read. */
  server?: string;
  grace?: NodeJS.Timeout;
}

interface Context extends Destination {
  profile: Profile | Failure;
  identity?: ClusterIdentity;
}

/** Longer than the 180 s for which kubelogin waits on the browser. */
const EXEC_TIMEOUT_MS = 300_000;

function resolveContext(config: Kubeconfig, name: string): Context {
  try {
    const profile = resolveProfile(config, name);
    return { profile, namespace: profile.namespace, address: profile.address, authority: profile.authority };
  } catch (error) {
    return { profile: Failure.from(toProblem(error)), ...destinationOf(config, name) };
  }
}

/** A forward that was started against staging must not follow its context's name into production. */
function leadsTo({ identity, address }: Context, { cluster, server }: InUse): boolean {
  if (cluster.identity && identity) return compareClusters(cluster.identity, identity) === 'same';
  return !server || !address || server === address.server;
}

/** The user's contexts, and a Cluster for each one in use. */
export class Clusters {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #signInChanged = new Emitter();
  /** The `signInStatus` of a cluster in use may have changed. */
  readonly onSignInChange = this.#signInChanged.on;
  state: KubeconfigState;
  readonly #wakeMonitor = new WakeMonitor();
  readonly #host: AuthHost;
  readonly #authenticator: Authenticator;
  #paths: Promise<string[]>;
  #added: AddedKubeconfig[] = [];
  readonly #kubeconfigs: KubeconfigSource;
  readonly #graceMs: number;
  readonly #override: NonNullable<ClustersOptions['override']>;
  readonly #identifiesAll: boolean;
  readonly #authorityKeys = new AuthorityKeys();
  #contexts = new Map<string, Context>();
  readonly #inUse: InUse[] = [];
  #loading = Promise.resolve();

  constructor({
    paths,
    kubeconfigs,
    graceMs = 0,
    identifiesAll = true,
    override = (config) => config,
    ...host
  }: ClustersOptions) {
    const defaults = { env: process.env, interactive: false, execTimeoutMs: EXEC_TIMEOUT_MS };
    this.#paths = Promise.resolve(paths);
    this.#kubeconfigs = kubeconfigs;
    this.#graceMs = graceMs;
    this.#identifiesAll = identifiesAll;
    this.#override = override;
    this.#host = { ...defaults, ...host };
    this.#authenticator = new Authenticator(this.#host);
    this.state = { loaded: false, paths: Array.isArray(paths) ? paths : [], added: [], contexts: [], problems: [] };
  }

  /** Reads the files again. Loads run in turn, so that an older one never lands last. */
  reload(): Promise<void> {
    this.#loading = this.#loading.then(async () => {
      const paths = await this.#paths;
      const added = this.#added.map(({ file }) => ({ file, place: placeOf(file) }));
      let addedFiles: KubeconfigFile[] = [];
      // In one call, which tells the source all that it has to watch.
      const loaded = await loadKubeconfig(paths, async (merged) => {
        const files = await this.#kubeconfigs([...merged, ...added.map(({ file }) => file)]);
        addedFiles = files.slice(merged.length);
        return files.slice(0, merged.length);
      });
      const origins = await addKubeconfigs(loaded, addedFiles, this.#added);
      const config = await this.#override(loaded);
      this.#apply(config, await this.#resolve(config), origins, { paths, added });
    });
    return this.#loading;
  }

  addPath(path: string): Promise<void> {
    this.#paths = this.#paths.then((paths) => [...new Set([...paths, path])]);
    return this.reload();
  }

  /** Files that stand beside the merged ones, each by itself. */
  setAdded(added: AddedKubeconfig[]): Promise<void> {
    this.#added = added;
    return this.reload();
  }

  /** A missing or broken context gives a Cluster too: its requests fail with the cause, until that is fixed. */
  get(context: string): Cluster {
    const now = this.#contextOf(context);
    const known = this.#inUse.findLast((each) => each.cluster.context === context && leadsTo(now, each));
    if (known) return known.cluster;
    const cluster = new Cluster(context, now.profile, this.#host, this.#authenticator, this.#wakeMonitor);
    cluster.identity = now.identity;
    cluster.onSignInChange(() => this.#signInChanged.emit());
    this.#inUse.push({ cluster, server: now.address?.server });
    return cluster;
  }

  /** Of the cluster that a context leads to now. Undefined if it names none, or its CA cannot be read. */
  identityOf(context: string): ClusterIdentity | undefined {
    return this.#contexts.get(context)?.identity;
  }

  /** Of every context that is not broken. */
  get profiles(): Profile[] {
    return [...this.#contexts.values()].flatMap(({ profile }) => (profile instanceof Failure ? [] : profile));
  }

  get inUse(): Cluster[] {
    return this.#inUse.map(({ cluster }) => cluster);
  }

  /** For a host that hears from the system that the computer has woken. Every cluster in use passes it on. */
  wake(): void {
    this.#wakeMonitor.wake();
  }

  close(): void {
    this.#wakeMonitor.close();
    this.#authenticator.close();
    for (const { cluster, grace } of this.#inUse.splice(0)) {
      clearTimeout(grace);
      cluster.close();
    }
  }

  #contextOf(name: string): Context {
    const message = `The kubeconfig has no context "${name}". Add it, or choose another.`;
    return this.#contexts.get(name) ?? { profile: new Failure('context-not-found', message), namespace: 'default' };
  }

  async #resolve(config: Kubeconfig): Promise<Map<string, Context>> {
    const contexts = new Map<string, Context>();
    const pace = pacer();
    for (const name of config.contexts.keys()) {
      const context = resolveContext(config, name);
      const isWanted = this.#identifiesAll || this.#inUse.some(({ cluster }) => cluster.context === name);
      contexts.set(name, { ...context, identity: isWanted ? await this.#identify(context) : undefined });
      await pace();
    }
    return contexts;
  }

  async #identify({ profile, address, authority }: Context): Promise<ClusterIdentity | undefined> {
    // The user may not have allowed it.
    if (profile instanceof Failure && isOnShare(authority)) return undefined;
    const authorities = authority ? await this.#authorityKeys.read(authority) : [];
    return address && authorities && { ...address, authorities };
  }

  #apply(
    config: Kubeconfig,
    resolved: Map<string, Context>,
    origins: Map<string, AddedOrigin>,
    files: Pick<KubeconfigState, 'paths' | 'added'>,
  ): void {
    this.#contexts = resolved;
    const contexts = [...resolved].map(([name, { profile, namespace, address }]): ContextInfo => ({
      name,
      ...(origins.has(name) && { added: origins.get(name) }),
      server: address?.server ?? '',
      namespace,
      ...(profile instanceof Failure && { problem: toProblem(profile) }),
    }));
    const problems = [...config.problems.values()];
    this.state = { loaded: true, ...files, contexts, currentContext: config.currentContext, problems };

    for (const entry of this.#inUse) this.#configure(entry, this.#graceMs > 0);
    this.#changed.emit();
  }

  #configure(entry: InUse, mayWait: boolean): void {
    const { cluster } = entry;
    const now = this.#contextOf(cluster.context);
    const { profile } = now;
    clearTimeout(entry.grace);
    if (!(profile instanceof Failure)) {
      if (!leadsTo(now, entry)) return cluster.configure(clusterChanged(cluster.context, entry.server, profile.server));
      // So that it follows a CA's rotation, step by step.
      cluster.identity = now.identity ?? cluster.identity;
      entry.server = profile.server;
    } else if (mayWait && !(cluster.profile instanceof Failure)) {
      entry.grace = setTimeout(() => {
        this.#configure(entry, false);
        this.#changed.emit();
      }, this.#graceMs);
      return;
    }
    cluster.configure(profile);
  }
}
