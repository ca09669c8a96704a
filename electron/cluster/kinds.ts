// Deep imports: the package's index also loads every other API and its own transports, which doubles the start-up.
import type * as k8s from '@kubernetes/client-node';
import { AppsV1ApiRequestFactory } from '@kubernetes/client-node/dist/gen/apis/AppsV1Api.js';
import { BatchV1ApiRequestFactory } from '@kubernetes/client-node/dist/gen/apis/BatchV1Api.js';
import { CoreV1ApiRequestFactory } from '@kubernetes/client-node/dist/gen/apis/CoreV1Api.js';
import { ObjectSerializer } from '@kubernetes/client-node/dist/gen/models/ObjectSerializer.js';
import { ServerConfiguration } from '@kubernetes/client-node/dist/gen/servers.js';

export interface Models {
  namespace: k8s.V1Namespace;
  pod: k8s.V1Pod;
  service: k8s.V1Service;
  replicationcontroller: k8s.V1ReplicationController;
  deployment: k8s.V1Deployment;
  statefulset: k8s.V1StatefulSet;
  daemonset: k8s.V1DaemonSet;
  replicaset: k8s.V1ReplicaSet;
  job: k8s.V1Job;
}
export type Kind = keyof Models;

/** client-node builds each request, and a Cluster sends it. Only the path is taken from the result. */
const configuration: k8s.Configuration = {
  baseServer: new ServerConfiguration('https://cluster.invalid', {}),
  authMethods: {},
  middleware: [],
  httpApi: {
    send: () => {
      throw new Error('Requests are sent by a Cluster.');
    },
  },
};
const core = new CoreV1ApiRequestFactory(configuration);
const apps = new AppsV1ApiRequestFactory(configuration);
const batch = new BatchV1ApiRequestFactory(configuration);

interface KindApi {
  model: string;
  list(namespace: string | null): Promise<k8s.RequestContext>;
}

const KINDS: Record<Kind, KindApi> = {
  namespace: { model: 'V1Namespace', list: () => core.listNamespace() },
  pod: { model: 'V1Pod', list: (ns) => (ns ? core.listNamespacedPod(ns) : core.listPodForAllNamespaces()) },
  service: {
    model: 'V1Service',
    list: (ns) => (ns ? core.listNamespacedService(ns) : core.listServiceForAllNamespaces()),
  },
  replicationcontroller: {
    model: 'V1ReplicationController',
    list: (ns) =>
      ns ? core.listNamespacedReplicationController(ns) : core.listReplicationControllerForAllNamespaces(),
  },
  deployment: {
    model: 'V1Deployment',
    list: (ns) => (ns ? apps.listNamespacedDeployment(ns) : apps.listDeploymentForAllNamespaces()),
  },
  statefulset: {
    model: 'V1StatefulSet',
    list: (ns) => (ns ? apps.listNamespacedStatefulSet(ns) : apps.listStatefulSetForAllNamespaces()),
  },
  daemonset: {
    model: 'V1DaemonSet',
    list: (ns) => (ns ? apps.listNamespacedDaemonSet(ns) : apps.listDaemonSetForAllNamespaces()),
  },
  replicaset: {
    model: 'V1ReplicaSet',
    list: (ns) => (ns ? apps.listNamespacedReplicaSet(ns) : apps.listReplicaSetForAllNamespaces()),
  },
  job: { model: 'V1Job', list: (ns) => (ns ? batch.listNamespacedJob(ns) : batch.listJobForAllNamespaces()) },
};

export async function collectionPath(kind: Kind, namespace: string | null): Promise<string> {
  return new URL((await KINDS[kind].list(namespace)).getUrl()).pathname;
}

export function toModel<K extends Kind>(kind: K, json: Record<string, unknown>): Models[K] {
  // oxlint-disable-next-line typescript/no-unsafe-return -- The serializer is untyped; it builds the model that is named.
  return ObjectSerializer.deserialize(json, KINDS[kind].model, '');
}
