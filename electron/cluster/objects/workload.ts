import type { Models } from './kinds';

/** One version of a Deployment's pod template. */
export interface Revision {
  deployment: string;
  hash: string;
}

function controllerOf({ metadata }: Models['pod']): { kind?: string; name?: string } {
  const owner = metadata?.ownerReferences?.find(({ controller }) => controller);
  return owner?.apiVersion?.startsWith('apps/') ? owner : {};
}

/** A Deployment's name is its ReplicaSet's, less the hash. */
export function revisionOf(pod: Models['pod']): Revision | undefined {
  const { kind, name } = controllerOf(pod);
  const hash = pod.metadata?.labels?.['pod-template-hash'];
  if (kind !== 'ReplicaSet' || !hash || !name?.endsWith(`-${hash}`)) return undefined;
  return { deployment: name.slice(0, -hash.length - 1), hash };
}

/** Of the workloads that `kubectl rollout restart` takes. */
export function workloadOf(pod: Models['pod']): string | undefined {
  const { kind, name } = controllerOf(pod);
  if (name && (kind === 'StatefulSet' || kind === 'DaemonSet')) return `${kind.toLowerCase()}/${name}`;
  const revision = revisionOf(pod);
  return revision && `deployment/${revision.deployment}`;
}
