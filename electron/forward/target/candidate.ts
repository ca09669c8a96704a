import type { PodFacts } from '../../cluster/objects/pod-facts';

/** A pod that connections might go to. For a forward through a relay, it may be a host that is no pod. */
export interface Candidate extends PodFacts {
  /** What a relay connects to: the pod's IP, or the host's name or IP. */
  address?: string;
}

/** An address that is no pod, and that only a relay in `namespace` can reach. Nothing is known against it. */
export const hostCandidate = (host: string, namespace: string): Candidate => ({
  name: host,
  namespace,
  uid: `host/${host}`,
  address: host,
  running: true,
  ready: true,
  terminating: false,
  readySince: 0,
  restarts: 0,
  createdAt: 0,
  status: 'Ready',
  ports: [],
  ips: [],
  hostNetwork: false,
});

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
