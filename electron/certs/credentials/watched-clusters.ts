import { Failure } from '../../base/failure';
import { materialSource } from '../../cluster/auth/material';
import { Clusters, type ClustersOptions } from '../../cluster/clusters';
import { pluginPolicyOf } from '../../cluster/kubeconfig/kuberc';
import type { Kubeconfig } from '../../cluster/kubeconfig/load';
import { kubercPath } from '../../cluster/kubeconfig/paths';
import { applyPluginPolicy, type PluginPolicy } from '../../cluster/kubeconfig/plugin-policy';
import type { Certificates } from '../certificates';
import { ContextFiles } from './context-files';
import { KubeconfigFiles } from './kubeconfig-files';

export interface WatchedClusters {
  /** Call its `reload` once to begin. From then on it follows the files. */
  clusters: Clusters;
  /** Closes the clusters too. */
  close(): void;
}

interface WatchOptions {
  /** Watches and lists the files of every context, and not only of those in use. */
  listAll: boolean;
  /** What was read from paths that can be read only once. */
  piped?: Map<string, Buffer>;
  /** From a kuberc that the caller has read. Without it, the user's kuberc is followed. */
  pluginPolicy?: PluginPolicy;
}

/** As long as a bad state of any other file counts as pending. */
const GRACE_MS = 2000;

/** Clusters that follow their kubeconfig and all that it names. */
export function watchClusters(
  options: Omit<ClustersOptions, 'material' | 'kubeconfigs'>,
  certificates: Certificates,
  { listAll, piped, pluginPolicy }: WatchOptions,
): WatchedClusters {
  let closed = false;
  const kubeconfigs = new KubeconfigFiles('kubeconfig', certificates, () => void clusters.reload(), piped);
  const kubercs = new KubeconfigFiles('kuberc', certificates, () => void clusters.reload());
  const files = new ContextFiles(certificates, (context, kind) => {
    for (const cluster of clusters.inUse) if (cluster.context === context) cluster.renew();
    // A new CA may be another cluster's.
    if (kind === 'bundle') void clusters.reload();
  });
  const material = materialSource((source) => {
    if (!files.isWatching(source.id)) follow();
    return files.current(source);
  });
  const clusters: Clusters = new Clusters({
    graceMs: GRACE_MS,
    identifiesAll: listAll,
    ...options,
    material,
    override,
    kubeconfigs: kubeconfigs.read,
  });

  async function override(loaded: Kubeconfig): Promise<Kubeconfig> {
    const env = options.env ?? process.env;
    return applyPluginPolicy((await options.override?.(loaded)) ?? loaded, env, async () => {
      const found = kubercPath(env);
      if (pluginPolicy || !found) return pluginPolicy ?? { kind: 'AllowAll' };
      const { file, named } = found;
      const [kuberc = { file }] = await kubercs.read([file]);
      return pluginPolicyOf(kuberc, named);
    });
  }

  function follow(): void {
    const used = clusters.inUse.flatMap(({ profile }) => (profile instanceof Failure ? [] : profile));
    // A context that now leads elsewhere stays watched, since its CA file may change back.
    const names = new Set(clusters.inUse.map(({ context }) => context));
    const current = clusters.profiles.filter(({ context }) => listAll || names.has(context));
    files.follow(closed ? [] : [...current, ...used]);
  }

  clusters.onChange(follow);
  return {
    clusters,
    close() {
      closed = true;
      clusters.close();
      kubeconfigs.close();
      kubercs.close();
      follow();
    },
  };
}
