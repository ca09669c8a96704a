import type { V1Container, V1ContainerStatus } from '@kubernetes/client-node';
import type { DeclaredPort } from '../../../../shared/cluster';
import type { Json, Models } from '../../../cluster/objects/kinds';
import { declaredPorts, isReady, podStatus } from '../../../cluster/objects/pod-facts';
import type { Labels } from '../../../cluster/objects/selector';

export interface ContainerFacts {
  name: string;
  /** An init container has ended before the others start. A sidecar is one that keeps running. */
  role: 'app' | 'sidecar' | 'init';
  ports: DeclaredPort[];
  /** Of its latest run, by the node's clock. Absent while it waits. */
  startedAt?: number;
}

/** What a check needs to know of a pod. */
export interface PodFacts {
  name: string;
  namespace: string;
  uid: string;
  phase: string;
  /** The word that `kubectl get pods` shows. */
  status: string;
  ready: boolean;
  terminating: boolean;
  labels: Labels;
  containers: ContainerFacts[];
}

export const timeOf = (time: string | undefined): number | undefined => Date.parse(time ?? '') || undefined;

/** It changes when a pod is made again under its name, and when a container restarts. */
export const runOf = ({ uid, containers }: PodFacts): string =>
  [uid, ...containers.map(({ startedAt }) => startedAt)].join();

/** When the container that has run longest started. Absent while none runs. */
export function startOf({ containers }: PodFacts): number | undefined {
  const starts = containers.flatMap(({ role, startedAt }) => (role === 'init' ? [] : (startedAt ?? [])));
  return starts.length > 0 ? Math.min(...starts) : undefined;
}

function containerFacts(
  container: Json<V1Container>,
  role: ContainerFacts['role'],
  statuses: Json<V1ContainerStatus>[] = [],
): ContainerFacts {
  const { running, terminated } = { ...statuses.find(({ name }) => name === container.name)?.state };
  const ports = declaredPorts({ containers: [container] });
  return { name: container.name, role, ports, startedAt: timeOf((running ?? terminated)?.startedAt) };
}

export function podFacts(pod: Models['pod']): PodFacts {
  const { metadata, spec, status } = pod;
  return {
    name: metadata?.name ?? '',
    namespace: metadata?.namespace ?? '',
    uid: metadata?.uid ?? '',
    phase: status?.phase ?? 'Pending',
    status: podStatus(pod),
    ready: isReady(pod),
    terminating: Boolean(metadata?.deletionTimestamp),
    labels: metadata?.labels ?? {},
    containers: [
      ...(spec?.containers ?? []).map((each) => containerFacts(each, 'app', status?.containerStatuses)),
      ...(spec?.initContainers ?? []).map((each) =>
        containerFacts(each, each.restartPolicy === 'Always' ? 'sidecar' : 'init', status?.initContainerStatuses),
      ),
    ],
  };
}
