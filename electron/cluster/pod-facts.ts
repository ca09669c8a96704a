import type { V1Pod, V1PodSpec } from '@kubernetes/client-node';
import type { DeclaredPort } from '../../shared/cluster';

/** Containers first, then init containers, which is where kubectl seeks a port's name. */
export const declaredPorts = (spec: V1PodSpec | undefined): DeclaredPort[] =>
  [...(spec?.containers ?? []), ...(spec?.initContainers ?? [])]
    .flatMap(({ ports }) => ports ?? [])
    .map(({ containerPort, name, protocol }) => ({ port: containerPort, name, protocol: protocol ?? 'TCP' }));

export const isReady = (pod: V1Pod): boolean =>
  pod.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;

/** The word that `kubectl get pods` shows, near enough. */
export function podStatus(pod: V1Pod): string {
  const { phase = 'Pending', reason, initContainerStatuses, containerStatuses } = { ...pod.status };
  if (phase === 'Succeeded') return 'Completed';
  if (pod.metadata?.deletionTimestamp) return 'Terminating';
  const stuck = [...(initContainerStatuses ?? []), ...(containerStatuses ?? [])]
    .map(({ state }) => state?.waiting?.reason ?? (state?.terminated?.exitCode ? state.terminated.reason : undefined))
    .find(Boolean);
  return reason ?? stuck ?? (phase === 'Running' && !isReady(pod) ? 'Not ready' : phase);
}
