import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AddedOrigin, ContextInfo, KubeconfigState } from '../../shared/cluster';
import { Emitter } from '../base/emitter';
import { Failure, toProblem } from '../base/failure';
import { isLoopbackUrl } from '../base/network/url';
import { WakeMonitor } from '../base/wake-monitor';
import { Authenticator, type AuthHost } from './auth/authenticator';
import type { MaterialSource } from './auth/material';
import { Cluster } from './cluster';
import { addKubeconfigs, placeOf, type AddedKubeconfig } from './kubeconfig/added';
import { loadKubeconfig, type Kubeconfig, type KubeconfigFile, type KubeconfigSource } from './kubeconfig/load';
import { destinationOf, resolveProfile, type Profile } from './kubeconfig/profile';

export interface ClustersOptions extends Partial<AuthHost> {
  /** A promise holds back loading, for paths that depend on an environment which is still being read. */
  paths: string[] | Promise<string[]>;
  kubeconfigs: KubeconfigSource;
  material: MaterialSource;
  /** How long a cluster in use keeps its set-up after its context has broken or gone, since a write may be under way. */
  graceMs?: number;
  /** Changes the merged kubeconfig before it is used, as kubectl's flags do. */
  override?: (config: Kubeconfig) => Kubeconfig | Promise<Kubeconfig>;
}

interface InUse {
  cluster: Cluster;
  server?: string;
  grace?: NodeJS.Timeout;
}

/** Long enough for a sign-in in the browser. */
const EXEC_TIMEOUT_MS = 120_000;
const CONTEXTS_PER_TURN = 50;

/** Checks every context, a few in each turn of the event loop. */
async function resolveProfiles(config: Kubeconfig): Promise<Map<string, Profile | Failure>> {
  const profiles = new Map<string, Profile | Failure>();
  for (const name of config.contexts.keys()) {
    try {
      profiles.set(name, resolveProfile(config, name));
    } catch (error) {
      profiles.set(name, Failure.from(toProblem(error)));
    }
    if (profiles.size % CONTEXTS_PER_TURN === 0) await nextTurn();
  }
  return profiles;
}

/** Local clusters come back on a new port each time. Any other new address may be another cluster. */
const isSameCluster = (before: string, now: string): boolean => before === now || [before, now].every(isLoopbackUrl);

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
  #profiles = new Map<string, Profile | Failure>();
  readonly #inUse: InUse[] = [];
  #loading = Promise.resolve();

  constructor({ paths, kubeconfigs, graceMs = 0, override = (config) => config, ...host }: ClustersOptions) {
    const defaults = { env: process.env, interactive: false, execTimeoutMs: EXEC_TIMEOUT_MS };
    this.#paths = Promise.resolve(paths);
    this.#kubeconfigs = kubeconfigs;
    this.#graceMs = graceMs;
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
      this.#apply(config, await resolveProfiles(config), origins, { paths, added });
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
    const profile = this.#profileOf(context);
    const server = profile instanceof Failure ? undefined : profile.server;
    const known = this.#inUse.findLast(
      (each) => each.cluster.context === context && (!server || !each.server || isSameCluster(each.server, server)),
    );
    if (known) return known.cluster;
    const cluster = new Cluster(context, profile, this.#host, this.#authenticator, this.#wakeMonitor);
    cluster.onSignInChange(() => this.#signInChanged.emit());
    this.#inUse.push({ cluster, server });
    return cluster;
  }

  /** Of every context that is not broken. */
  get profiles(): Profile[] {
    return [...this.#profiles.values()].flatMap((profile) => (profile instanceof Failure ? [] : profile));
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

  #profileOf(context: string): Profile | Failure {
    const message = `The kubeconfig has no context "${context}". Add it, or choose another.`;
    return this.#profiles.get(context) ?? new Failure('context-not-found', message);
  }

  #apply(
    config: Kubeconfig,
    profiles: Map<string, Profile | Failure>,
    origins: Map<string, AddedOrigin>,
    files: Pick<KubeconfigState, 'paths' | 'added'>,
  ): void {
    this.#profiles = profiles;
    const contexts = [...profiles].map(([name, profile]): ContextInfo => {
      const named = { name, ...(origins.has(name) && { added: origins.get(name) }) };
      if (profile instanceof Failure) return { ...named, ...destinationOf(config, name), problem: toProblem(profile) };
      return { ...named, server: profile.server, namespace: profile.namespace };
    });
    const problems = [...config.problems.values()];
    this.state = { loaded: true, ...files, contexts, currentContext: config.currentContext, problems };

    for (const entry of this.#inUse) this.#configure(entry, this.#graceMs > 0);
    this.#changed.emit();
  }

  #configure(entry: InUse, mayWait: boolean): void {
    const { cluster } = entry;
    let profile = this.#profileOf(cluster.context);
    if (!(profile instanceof Failure) && !isSameCluster((entry.server ??= profile.server), profile.server)) {
      // A forward that was started against staging must not follow its context's name into production.
      const message = `Context "${cluster.context}" now points at ${profile.server}. Stop and start the forward to go there.`;
      profile = new Failure('cluster-changed', message);
    }
    clearTimeout(entry.grace);
    if (mayWait && profile instanceof Failure && !(cluster.profile instanceof Failure)) {
      entry.grace = setTimeout(() => {
        this.#configure(entry, false);
        this.#changed.emit();
      }, this.#graceMs);
    } else cluster.configure(profile);
  }
}
