import { Failure } from '../base/failure';
import { materialSource } from '../cluster/auth/material';
import { Clusters, type ClustersOptions } from '../cluster/clusters';
import type { Certificates } from './certificates';
import { ContextFiles } from './credentials/context-files';
import { KubeconfigFiles } from './credentials/kubeconfig-files';

export interface WatchedClusters {
  /** Call its `reload` once to begin. From then on it follows the files. */
  clusters: Clusters;
  /** Closes the clusters too. */
  close(): void;
}

/** As long as a bad state of any other file counts as pending. */
const GRACE_MS = 2000;

/**
 * Clusters that follow their kubeconfig and all that it names.
 * With `listAll` every context's files are watched and listed, and without it only those of contexts in use.
 * `piped` has what was read from paths that can be read only once.
 */
export function watchClusters(
  options: Omit<ClustersOptions, 'material' | 'kubeconfigs'>,
  certificates: Certificates,
  { listAll, piped }: { listAll: boolean; piped?: Map<string, Buffer> },
): WatchedClusters {
  let closed = false;
  const kubeconfigs = new KubeconfigFiles(certificates, () => void clusters.reload(), piped);
  const files = new ContextFiles(certificates, (context) => {
    for (const cluster of clusters.inUse) if (cluster.context === context) cluster.renew();
  });
  const material = materialSource((recipe) => {
    if (!files.isWatching(recipe.id)) follow();
    return files.current(recipe);
  });
  const clusters: Clusters = new Clusters({ graceMs: GRACE_MS, ...options, material, kubeconfigs: kubeconfigs.read });

  function follow(): void {
    const used = clusters.inUse.flatMap(({ profile }) => (profile instanceof Failure ? [] : profile));
    files.follow(listAll && !closed ? [...clusters.profiles, ...used] : used);
  }

  clusters.onChange(follow);
  return {
    clusters,
    close() {
      closed = true;
      clusters.close();
      kubeconfigs.close();
      follow();
    },
  };
}
