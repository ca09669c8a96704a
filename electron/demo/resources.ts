import type { ObjectMeta } from './models';

export interface KubeObject {
  apiVersion?: string;
  kind?: string;
  metadata?: ObjectMeta;
  spec?: unknown;
  status?: unknown;
}

export interface ResourceType {
  /** The plural, as in a URL. */
  name: string;
  kind: string;
  group: string;
  apiVersion: string;
  namespaced: boolean;
  shortNames: string[];
}

const resourceType = (kind: string, group: string, ...shortNames: string[]): ResourceType => ({
  name: `${kind.toLowerCase()}s`,
  kind,
  group,
  apiVersion: group ? `${group}/v1` : 'v1',
  namespaced: kind !== 'Namespace',
  shortNames,
});

export const RESOURCE_TYPES = [
  resourceType('Namespace', '', 'ns'),
  resourceType('Pod', '', 'po'),
  resourceType('Service', '', 'svc'),
  resourceType('ReplicationController', '', 'rc'),
  resourceType('Deployment', 'apps', 'deploy'),
  resourceType('StatefulSet', 'apps', 'sts'),
  resourceType('DaemonSet', 'apps', 'ds'),
  resourceType('ReplicaSet', 'apps', 'rs'),
  resourceType('Job', 'batch'),
];

/** Takes a plural or a kind. */
export function typeNamed(name: string | undefined): ResourceType {
  const type = RESOURCE_TYPES.find((candidate) => candidate.name === name || candidate.kind === name);
  if (!type) throw new TypeError(`The demo cluster holds no objects of kind "${name}".`);
  return type;
}

/** Kubernetes keeps times to the second. */
export const timestamp = (offsetMs = 0): Date => new Date(Math.floor((Date.now() + offsetMs) / 1000) * 1000);
