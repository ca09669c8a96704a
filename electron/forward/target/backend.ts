import type { PodFacts } from '../../cluster/objects/pod-facts';

export interface PodBackend extends PodFacts {
  kind: 'pod';
}

/** A DNS name or an IP address that is no pod's. Only a relay reaches it, and nothing is known of its health. */
export interface HostBackend {
  kind: 'host';
  name: string;
  /** As its endpoint says, if it has one. */
  terminating: boolean;
}

/** Where connections might go. */
export type Backend = PodBackend | HostBackend;

export const idOf = (backend: Backend): string => (backend.kind === 'pod' ? backend.uid : `host/${backend.name}`);

/** What a relay connects to. */
export const addressOf = (backend: Backend): string | undefined => (backend.kind === 'pod' ? backend.ip : backend.name);

export const isReady = (backend: Backend): boolean => backend.kind === 'host' || backend.ready;

/** kubectl's order: Ready, not being deleted, Ready for longest, fewest restarts, oldest. Hosts come after pods. */
export function byPreference(a: Backend, b: Backend): number {
  const byState = Number(isReady(b)) - Number(isReady(a)) || Number(a.terminating) - Number(b.terminating);
  if (a.kind === 'host' || b.kind === 'host') {
    return byState || Number(a.kind === 'host') - Number(b.kind === 'host') || a.name.localeCompare(b.name);
  }
  return (
    Number(b.running) - Number(a.running) ||
    byState ||
    (a.ready ? a.readySince - b.readySince : 0) ||
    a.restarts - b.restarts ||
    a.createdAt - b.createdAt ||
    a.name.localeCompare(b.name)
  );
}

/**
 * Stays with the current backend unless a better kind is there, since a move splits a client's connections over two.
 * A terminating pod that is still Ready serves when no other is, as it does behind a Service.
 */
export function chooseBackend(
  backends: Backend[],
  currentId: string | undefined,
  takeUnready: boolean,
): Backend | undefined {
  const isCurrent = (backend: Backend): boolean => idOf(backend) === currentId;
  const kinds: ((backend: Backend) => boolean)[] = [
    (backend) => isReady(backend) && !backend.terminating,
    isReady,
    (backend) => !backend.terminating && (takeUnready || isCurrent(backend)),
    (backend) => takeUnready && (currentId === undefined || isCurrent(backend)),
  ];
  const best = kinds.map((kind) => backends.filter(kind)).find((ofKind) => ofKind.length > 0);
  return best?.find(isCurrent) ?? best?.toSorted(byPreference)[0];
}
