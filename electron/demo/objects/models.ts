import type * as k8s from '@kubernetes/client-node';

/** client-node declares its models as classes. The demo holds plain data of the same shape. */
type Plain<T> = T extends Date ? T : T extends object ? { [Key in keyof T]: Plain<T[Key]> } : T;

export type ApiGroup = Plain<k8s.V1APIGroup>;
export type ApiResourceList = Plain<k8s.V1APIResourceList>;
export type ConfigMap = Plain<k8s.V1ConfigMap>;
export type Container = Plain<k8s.V1Container>;
export type ContainerStatus = Plain<k8s.V1ContainerStatus>;
export type Endpoints = Plain<k8s.V1Endpoints>;
export type EndpointSlice = Plain<k8s.V1EndpointSlice>;
export type KubeObject = Plain<k8s.KubernetesObject> & { spec?: unknown; status?: unknown };
export type ObjectMeta = Plain<k8s.V1ObjectMeta>;
export type OwnerReference = Plain<k8s.V1OwnerReference>;
export type Pod = Plain<k8s.V1Pod>;
export type PodSpec = Plain<k8s.V1PodSpec>;
export type Secret = Plain<k8s.V1Secret>;
export type ServicePort = Plain<k8s.V1ServicePort>;
export type ServiceSpec = Plain<k8s.V1ServiceSpec>;
export type Status = Plain<k8s.V1Status>;
