import type { DeclaredPort, Resource } from '../../../shared/cluster';
import { sliceEndpoints, subsetEndpoints, type Endpoint } from './endpoints';
import { externalNameOf } from './external-name';
import type { Kind, Models } from './kinds';
import { podFacts, type PodFacts } from './pod-facts';
import { toResource } from './resource-rows';
import { budgetSelector, podSelector, type Labels, type OwnerKind } from './selector';

export interface ServicePort extends DeclaredPort {
  target: number | string;
}

/** All that is kept of an object: what the catalog shows, and what a forward needs to find its pod. */
export interface Summary {
  name: string;
  namespace: string;
  labels?: Labels;
  row?: Resource;
  /** The label selector of its pods. Empty when it has none. */
  selector?: string;
  /** A workload's. */
  generation?: number;
  /** The numbers of a StatefulSet's pods. */
  ordinals?: { start: number; replicas: number };
  servicePorts?: ServicePort[];
  headless?: boolean;
  publishesNotReady?: boolean;
  /** Empty for a headless service or an ExternalName. */
  clusterIPs?: string[];
  /** In lower case, with no trailing dot. */
  externalName?: string;
  endpoints?: Endpoint[];
  pod?: PodFacts;
}

type Details = Omit<Summary, 'name' | 'namespace' | 'labels'>;

/** As in kubectl, a headless service's targetPort is ignored: its clients reach the pod on the port itself. */
const servicePorts = ({ spec }: Models['service']): ServicePort[] =>
  (spec?.ports ?? []).map(({ port, name, protocol, targetPort }) => ({
    port,
    name,
    protocol: protocol ?? 'TCP',
    target: (spec?.clusterIP !== 'None' && targetPort) || port,
  }));

function serviceDetails(service: Models['service']): Details {
  const { clusterIP, clusterIPs = [clusterIP] } = { ...service.spec };
  return {
    servicePorts: servicePorts(service),
    headless: clusterIP === 'None',
    publishesNotReady: service.spec?.publishNotReadyAddresses,
    clusterIPs: clusterIPs.flatMap((ip) => (ip && ip !== 'None' ? ip : [])),
    externalName: externalNameOf(service),
  };
}

const owner = <K extends OwnerKind>(kind: K, object: Models[K]): Details => ({
  row: toResource(kind, object),
  selector: podSelector(kind, object),
  generation: object.metadata?.generation,
});

const DETAILS: { [K in Kind]: (object: Models[K]) => Details } = {
  namespace: () => ({}),
  pod: (pod) => ({ row: toResource('pod', pod), pod: podFacts(pod) }),
  service: (service) => ({ ...owner('service', service), ...serviceDetails(service) }),
  endpoints: (object) => ({ endpoints: subsetEndpoints(object) }),
  endpointslice: (slice) => ({ endpoints: sliceEndpoints(slice) }),
  replicationcontroller: (object) => owner('replicationcontroller', object),
  deployment: (object) => owner('deployment', object),
  statefulset: (object) => ({
    ...owner('statefulset', object),
    ordinals: { start: object.spec?.ordinals?.start ?? 0, replicas: object.spec?.replicas ?? 1 },
  }),
  daemonset: (object) => owner('daemonset', object),
  replicaset: (object) => owner('replicaset', object),
  job: (object) => owner('job', object),
  poddisruptionbudget: (budget) => ({ selector: budgetSelector(budget) }),
};

export function summarize<K extends Kind>(kind: K, object: Models[K]): Summary {
  const { name = '', namespace = '', labels } = { ...object.metadata };
  return { name, namespace, labels, ...DETAILS[kind](object) };
}

export const objectKey = ({ namespace, name }: Pick<Summary, 'namespace' | 'name'>): string => `${namespace}/${name}`;
