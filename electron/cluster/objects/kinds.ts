import type * as k8s from '@kubernetes/client-node';
import { isRecord } from '../../base/json';
import type { Certificate, Gateway, IstioGateway, OpenShiftRoute, TlsStore, TraefikRoute } from './custom-resources';

/** A model as it comes over the wire: plain data, with times as text. */
export type Json<T> = T extends Date ? string : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

interface SummarizedModels {
  namespace: Json<k8s.V1Namespace>;
  pod: Json<k8s.V1Pod>;
  service: Json<k8s.V1Service>;
  endpoints: Json<k8s.V1Endpoints>;
  endpointslice: Json<k8s.V1EndpointSlice>;
  replicationcontroller: Json<k8s.V1ReplicationController>;
  deployment: Json<k8s.V1Deployment>;
  statefulset: Json<k8s.V1StatefulSet>;
  daemonset: Json<k8s.V1DaemonSet>;
  replicaset: Json<k8s.V1ReplicaSet>;
  job: Json<k8s.V1Job>;
  poddisruptionbudget: Json<k8s.V1PodDisruptionBudget>;
}

export interface Models extends SummarizedModels {
  secret: Json<k8s.V1Secret>;
  configmap: Json<k8s.V1ConfigMap>;
  ingress: Json<k8s.V1Ingress>;
  gateway: Gateway;
  listenerset: Gateway;
  istiogateway: IstioGateway;
  ingressroute: TraefikRoute;
  ingressroutetcp: TraefikRoute;
  tlsstore: TlsStore;
  route: OpenShiftRoute;
  certificate: Certificate;
  validatingwebhookconfiguration: Json<k8s.V1ValidatingWebhookConfiguration>;
  mutatingwebhookconfiguration: Json<k8s.V1MutatingWebhookConfiguration>;
  apiservice: Json<k8s.V1APIService>;
  customresourcedefinition: Json<k8s.V1CustomResourceDefinition>;
}

/** One that forwards and the catalog read, as a `Summary`. */
export type Kind = keyof SummarizedModels;
export type AnyKind = keyof Models;

export const API_ROOTS: Record<AnyKind, string> = {
  namespace: '/api/v1',
  pod: '/api/v1',
  service: '/api/v1',
  endpoints: '/api/v1',
  endpointslice: '/apis/discovery.k8s.io/v1',
  replicationcontroller: '/api/v1',
  deployment: '/apis/apps/v1',
  statefulset: '/apis/apps/v1',
  daemonset: '/apis/apps/v1',
  replicaset: '/apis/apps/v1',
  job: '/apis/batch/v1',
  poddisruptionbudget: '/apis/policy/v1',
  secret: '/api/v1',
  configmap: '/api/v1',
  ingress: '/apis/networking.k8s.io/v1',
  gateway: '/apis/gateway.networking.k8s.io/v1',
  listenerset: '/apis/gateway.networking.k8s.io/v1',
  istiogateway: '/apis/networking.istio.io/v1',
  ingressroute: '/apis/traefik.io/v1alpha1',
  ingressroutetcp: '/apis/traefik.io/v1alpha1',
  tlsstore: '/apis/traefik.io/v1alpha1',
  route: '/apis/route.openshift.io/v1',
  certificate: '/apis/cert-manager.io/v1',
  validatingwebhookconfiguration: '/apis/admissionregistration.k8s.io/v1',
  mutatingwebhookconfiguration: '/apis/admissionregistration.k8s.io/v1',
  apiservice: '/apis/apiregistration.k8s.io/v1',
  customresourcedefinition: '/apis/apiextensions.k8s.io/v1',
};

const PLURALS: Partial<Record<AnyKind, string>> = { endpoints: 'endpoints', ingress: 'ingresses' };

/** Istio's kind has the name of the Gateway API's. */
const nameOf = (kind: AnyKind): string => (kind === 'istiogateway' ? 'gateway' : kind);

/** The plural, as in a URL or an RBAC rule. */
export const resourceOf = (kind: AnyKind): string => PLURALS[kind] ?? `${nameOf(kind)}s`;

export const collectionPath = (kind: AnyKind, namespace: string | null): string =>
  `${API_ROOTS[kind]}${namespace ? `/namespaces/${encodeURIComponent(namespace)}` : ''}/${resourceOf(kind)}`;

/** The API server has validated the rest. The items of a list do not name their kind. */
export function isModel<K extends AnyKind>(kind: K, json: unknown): json is Models[K] {
  if (!isRecord(json) || !isRecord(json.metadata) || typeof json.metadata.name !== 'string') return false;
  return typeof json.kind !== 'string' || json.kind.toLowerCase() === nameOf(kind);
}
