import type { V1ContainerStatus, V1Pod } from '@kubernetes/client-node';
import type { DeclaredPort } from '../../../shared/cluster';
import { declaredPorts, isReady, podStatus } from '../../cluster/pod-facts';

/** What choosing a pod needs to know of it. */
export interface Candidate {
  name: string;
  uid: string;
  running: boolean;
  ready: boolean;
  terminating: boolean;
  readySince: number;
  restarts: number;
  createdAt: number;
  status: string;
  ports: DeclaredPort[];
}

const timeOf = (date: Date | undefined): number => date?.getTime() || Number.MAX_SAFE_INTEGER;

const mostRestarts = (containers: V1ContainerStatus[] = []): number =>
  Math.max(0, ...containers.map(({ restartCount }) => restartCount || 0));

export function toCandidate(pod: V1Pod): Candidate {
  const { metadata, status } = pod;
  return {
    name: metadata?.name ?? '',
    uid: metadata?.uid ?? metadata?.name ?? '',
    running: status?.phase === 'Running',
    ready: isReady(pod),
    terminating: Boolean(metadata?.deletionTimestamp),
    readySince: timeOf(status?.conditions?.find(({ type }) => type === 'Ready')?.lastTransitionTime),
    restarts: mostRestarts(status?.containerStatuses),
    createdAt: timeOf(metadata?.creationTimestamp),
    status: podStatus(pod),
    ports: declaredPorts(pod.spec),
  };
}

/** kubectl's order: Ready, not being deleted, Ready for longest, fewest restarts, oldest. */
export const byPreference = (a: Candidate, b: Candidate): number =>
  Number(b.running) - Number(a.running) ||
  Number(b.ready) - Number(a.ready) ||
  Number(a.terminating) - Number(b.terminating) ||
  (a.ready ? a.readySince - b.readySince : 0) ||
  a.restarts - b.restarts ||
  a.createdAt - b.createdAt ||
  a.name.localeCompare(b.name);

/**
 * Stays with the current pod unless a better kind is there, since a move splits a client's connections over two pods.
 * A terminating pod that is still Ready serves when no other is, as it does behind a Service.
 */
export function choosePod(
  pods: Candidate[],
  currentUid: string | undefined,
  takeUnready: boolean,
): Candidate | undefined {
  const running = pods.filter((pod) => pod.running).toSorted(byPreference);
  const kinds: ((pod: Candidate) => boolean)[] = [
    (pod) => pod.ready && !pod.terminating,
    (pod) => pod.ready,
    (pod) => !pod.terminating && (takeUnready || pod.uid === currentUid),
    (pod) => takeUnready && (currentUid === undefined || pod.uid === currentUid),
  ];
  const best = kinds.map((kind) => running.filter(kind)).find((ofKind) => ofKind.length > 0);
  return best?.find(({ uid }) => uid === currentUid) ?? best?.[0];
}
