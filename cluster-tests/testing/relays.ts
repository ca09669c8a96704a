import { expect, onTestFinished } from 'vitest';
import { unwrap } from '../../electron/base/failure';
import { openClusters, openContext } from '../../electron/cli/open-clusters';
import { Forwards } from '../../electron/forward/forwards';
import type { ForwardSpec } from '../../shared/forward';
import { parsePortSpec, parseTarget } from '../../shared/forward-syntax';
import type { RelayOptions } from '../../shared/relay';
import { IMAGE } from '../../scripts/cluster/layout.mjs';
import { startForwarder } from './forwarder';
import { openRealCluster, type RealCluster } from './real-cluster';
import { RELAY_IMAGE } from './relay-image';
import { copyKubeconfig } from './test-cluster';
import { PORTS } from './workload';

const OURS = '--selector=app.kubernetes.io/name=fairlead-relay';

/** The Jobs and pods of the namespace's relays. */
export const relayObjects = async (cluster: RealCluster): Promise<string[]> =>
  (await cluster.kubectl('get', 'jobs,pods', OURS, '-o', 'name')).split('\n').filter(Boolean);

export const noRelayIsLeft = (cluster: RealCluster): Promise<void> =>
  expect.poll(() => relayObjects(cluster)).toEqual([]);

/** A namespace that lasts until the end of the calling test. */
export async function namespace(): Promise<RealCluster> {
  const cluster = await openRealCluster();
  onTestFinished(() => cluster.stop());
  return cluster;
}

/** The permissions without which there is no relay. */
export const LEAST = [
  { apiGroups: ['batch'], resources: ['jobs'], verbs: ['create'] },
  { apiGroups: [''], resources: ['pods'], verbs: ['list'] },
  { apiGroups: [''], resources: ['pods/portforward'], verbs: ['create'] },
];

export const userWith = async (cluster: RealCluster, rules: object[]): Promise<{ kubeconfig: string }> => ({
  kubeconfig: await copyKubeconfig(cluster.kubeconfig, { user: { token: await cluster.tokenFor(rules) } }),
});

/** Runs the command to the echo port of a workload's IP, until the end of the calling test. */
export async function relayTo(ip: string, { kubeconfig }: { kubeconfig: string }, ...more: string[]) {
  const flags = [`--relay-image=${RELAY_IMAGE}`, ...more];
  const forwarder = await startForwarder({ kubeconfig, target: `host/${ip}`, remotes: [PORTS.echo], flags });
  onTestFinished(forwarder.stop);
  return { ...forwarder, port: forwarder.local(PORTS.echo) };
}

/** Has admission change each new pod of the namespace, as a webhook would. It takes a JSONPatch's `path` and `value`, in CEL. */
export async function mutatePods(cluster: RealCluster, path: string, value: string): Promise<void> {
  const [apiVersion, metadata] = ['admissionregistration.k8s.io/v1', { name: cluster.namespace }];
  const add = (at: string, what: string) => `JSONPatch{op: "add", path: "${at}", value: ${what}}`;
  const mark = add('/spec/hostname', '"mutated"');
  const spec = {
    matchConstraints: {
      namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': cluster.namespace } },
      resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
    },
    reinvocationPolicy: 'Never',
    mutations: [{ patchType: 'JSONPatch', jsonPatch: { expression: `[${add(path, value)}, ${mark}]` } }],
  };
  await cluster.apply(
    { apiVersion, kind: 'MutatingAdmissionPolicy', metadata, spec },
    { apiVersion, kind: 'MutatingAdmissionPolicyBinding', metadata, spec: { policyName: metadata.name } },
  );
  const probe = () => cluster.kubectl('run', 'probe', `--image=${IMAGE}`, '--dry-run=server', '-o', 'json');
  await expect.poll(probe).toContain('"mutated"');
}

/** An ordinary container that never exits, with requests of 10m and 16Mi, and limits of 100m and 32Mi. */
export const injectSidecar = (cluster: RealCluster): Promise<void> =>
  mutatePods(
    cluster,
    '/spec/containers/-',
    `Object.spec.containers{
      name: "sidecar", image: "${IMAGE}", command: ["/busybox", "sleep", "86400"],
      resources: Object.spec.containers.resources{
        requests: {"cpu": "10m", "memory": "16Mi"}, limits: {"cpu": "100m", "memory": "32Mi"}}}`,
  );

/** The one relay pod that is not being deleted. */
export async function relayPod(cluster: RealCluster) {
  const { items } = JSON.parse(await cluster.kubectl('get', 'pods', OURS, '-o', 'json'));
  const staying = items.filter(({ metadata }: { metadata: object }) => !('deletionTimestamp' in metadata));
  expect(staying).toHaveLength(1);
  return staying[0];
}

/** The engine in this process, as the window drives it, until the end of the calling test. */
export async function openEngine({ kubeconfig }: { kubeconfig: string }, allowed?: RelayOptions) {
  const opened = await openClusters(kubeconfig);
  const { name: context, namespace } = await openContext(opened);
  const forwards = new Forwards(opened.clusters, { certificates: opened.certificates, relayOptions: () => allowed });
  onTestFinished(() => forwards.close().then(() => opened.close()));

  function allow(options: RelayOptions | undefined) {
    allowed = options;
    forwards.relayOptionsChanged();
  }
  /** Takes a target and a port as the command does. */
  function start(targetText: string, portText: string, more: Partial<ForwardSpec> = {}) {
    const [target, ports] = [unwrap(parseTarget(targetText)), [unwrap(parsePortSpec(portText))]];
    const id = forwards.start({ context, namespace, target, ports, addresses: ['127.0.0.1'], ...more });
    function state() {
      const now = forwards.state(id);
      if (!now) throw new Error('The forward has stopped.');
      return now;
    }
    const reaches = (expected: object) => expect.poll(state).toMatchObject(expected);
    return { id, state, reaches, port: () => state().ports[0]?.local ?? 0 };
  }
  return { forwards, allow, start };
}
