import type { V1PodTemplateSpec } from '@kubernetes/client-node';
import type { Resource } from '../../shared/cluster';
import type { TargetKind } from '../../shared/forward';
import type { Models } from './kinds';
import { declaredPorts, isReady, podStatus } from './pod-facts';
import { podSelector } from './selector';

type Details = Pick<Resource, 'ports' | 'status' | 'health' | 'unforwardable'>;

function workload(template: V1PodTemplateSpec | undefined, ready = 0, wanted = 1): Details {
  const health = wanted === 0 ? 'neutral' : ready >= wanted ? 'good' : ready > 0 ? 'pending' : 'bad';
  return { ports: declaredPorts(template?.spec), status: `${ready}/${wanted} ready`, health };
}

const DETAILS: { [K in TargetKind]: (object: Models[K]) => Details | undefined } = {
  service(service) {
    const { ports = [], type = 'ClusterIP', clusterIP } = { ...service.spec };
    return {
      ports: ports.map(({ port, name, protocol = 'TCP' }) => ({ port, name, protocol })),
      status: clusterIP === 'None' ? 'Headless' : type,
      health: 'neutral',
      unforwardable: podSelector('service', service) ? undefined : 'It has no selector, so it leads to no pod.',
    };
  },
  deployment: ({ spec, status }) => workload(spec?.template, status?.readyReplicas, spec?.replicas),
  statefulset: ({ spec, status }) => workload(spec?.template, status?.readyReplicas, spec?.replicas),
  daemonset: ({ spec, status }) => workload(spec?.template, status?.numberReady, status?.desiredNumberScheduled),
  replicationcontroller: ({ spec, status }) => workload(spec?.template, status?.readyReplicas, spec?.replicas),
  // A deployment's replica sets would only repeat it, once for each past revision.
  replicaset: ({ metadata, spec, status }) =>
    metadata?.ownerReferences?.some(({ kind }) => kind === 'Deployment')
      ? undefined
      : workload(spec?.template, status?.readyReplicas, spec?.replicas),
  job({ spec, status }) {
    const ports = declaredPorts(spec?.template.spec);
    const end = status?.conditions?.find(
      (each) => ['Complete', 'Failed'].includes(each.type) && each.status === 'True',
    );
    if (!end) return { ports, status: `${status?.active ?? 0} active`, health: status?.active ? 'good' : 'pending' };
    return {
      ports,
      status: end.type,
      health: end.type === 'Failed' ? 'bad' : 'neutral',
      unforwardable: 'It has ended.',
    };
  },
  pod(pod) {
    const status = podStatus(pod);
    const ended = ['Succeeded', 'Failed'].includes(pod.status?.phase ?? '');
    const passing = ['Pending', 'Terminating', 'Not ready', 'ContainerCreating', 'PodInitializing'].includes(status);
    const health = status === 'Completed' ? 'neutral' : passing ? 'pending' : isReady(pod) ? 'good' : 'bad';
    return { ports: declaredPorts(pod.spec), status, health, unforwardable: ended ? 'It has ended.' : undefined };
  },
};

export function toResource<K extends TargetKind>(kind: K, object: Models[K]): Resource | undefined {
  const { name = '', namespace = '' } = { ...object.metadata };
  const details = DETAILS[kind](object);
  return details && { id: `${kind}/${namespace}/${name}`, kind, namespace, name, ...details };
}
