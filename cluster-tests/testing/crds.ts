// The kinds of cert-manager, the Gateway API, Istio, Traefik and OpenShift, under their real names. No controller runs, so tests write the status.
import type { RealCluster } from './real-cluster';

function definition(group: string, kind: string, annotations = {}, version = 'v1') {
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}`, annotations },
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind, plural },
      versions: [{ name: version, served: true, storage: true, schema }],
    },
  };
}

const DEFINITIONS = [
  definition('cert-manager.io', 'Certificate'),
  ...['Gateway', 'ListenerSet'].map((kind) =>
    definition('gateway.networking.k8s.io', kind, { 'api-approved.kubernetes.io': 'unapproved, for tests only' }),
  ),
  definition('networking.istio.io', 'Gateway'),
  ...['IngressRoute', 'IngressRouteTCP', 'TLSStore'].map((kind) => definition('traefik.io', kind, {}, 'v1alpha1')),
  definition('route.openshift.io', 'Route'),
];

/** They stay for the cluster's life, since test files share them. */
export async function installCrds(cluster: RealCluster): Promise<void> {
  // Another file may create one between kubectl's read and its write.
  await cluster.apply(...DEFINITIONS).catch(() => cluster.apply(...DEFINITIONS));
  await cluster.kubectl(
    'wait',
    '--for=condition=Established',
    '--timeout=60s',
    ...DEFINITIONS.map(({ metadata }) => `crd/${metadata.name}`),
  );
}

export const certificate = (name: string, secretName: string, dnsNames: string[], status: object = {}) => ({
  apiVersion: 'cert-manager.io/v1',
  kind: 'Certificate',
  metadata: { name },
  spec: { secretName, dnsNames, issuerRef: { name: 'test' } },
  status,
});

/** With one listener, `https`. */
export const gateway = (
  name: string,
  hostname: string,
  ref: { name: string; namespace?: string },
  status: object = {},
) => ({
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'Gateway',
  metadata: { name },
  spec: {
    gatewayClassName: 'test',
    listeners: [{ name: 'https', hostname, port: 443, protocol: 'HTTPS', tls: { certificateRefs: [ref] } }],
  },
  status,
});
