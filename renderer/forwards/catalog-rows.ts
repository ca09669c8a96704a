import type { Resource } from '../../shared/cluster';
import type { TargetKind } from '../../shared/forward';

export const KIND_LABELS: Record<TargetKind, string> = {
  service: 'Service',
  deployment: 'Deployment',
  statefulset: 'StatefulSet',
  daemonset: 'DaemonSet',
  replicaset: 'ReplicaSet',
  replicationcontroller: 'ReplicationController',
  job: 'Job',
  pod: 'Pod',
};

const GROUPS = ['Services', 'Workloads', 'Pods'] as const;
type Group = (typeof GROUPS)[number];

export type CatalogRow =
  { type: 'heading'; id: Group; count: number } | { type: 'resource'; id: string; resource: Resource };

export function groupOf(kind: TargetKind): Group {
  if (kind === 'service') return 'Services';
  return kind === 'pod' ? 'Pods' : 'Workloads';
}

const { compare } = new Intl.Collator('en', { numeric: true });

export function sortResources(resources: Iterable<Resource>): Resource[] {
  return [...resources].toSorted((a, b) => compare(a.name, b.name) || compare(a.id, b.id));
}

/** Every word must be found in a name, kind, port or status, and in the namespace if several are listed. */
export function catalogRows(sorted: Resource[], query: string, searchNamespace: boolean): CatalogRow[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = ({ kind, namespace, name, ports, status }: Resource): boolean => {
    const portWords = ports.map((port) => `${port.port} ${port.name ?? ''}`).join(' ');
    const text = `${kind}/${name} ${portWords} ${status} ${searchNamespace ? namespace : ''}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const found = words.length > 0 ? sorted.filter(matches) : sorted;
  return GROUPS.flatMap((group): CatalogRow[] => {
    const rows = found
      .filter(({ kind }) => groupOf(kind) === group)
      .map((resource): CatalogRow => ({ type: 'resource', id: resource.id, resource }));
    return rows.length > 0 ? [{ type: 'heading', id: group, count: rows.length }, ...rows] : [];
  });
}
