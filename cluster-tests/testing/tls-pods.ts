// TLS Secrets, and pods that serve them in each of the ways that decide whether a renewal arrives.
import type { Credential } from '../../electron/demo/network/pki';
import { deployment, pod, WORKLOAD } from './manifests';
import type { RealCluster } from './real-cluster';
import { until } from './until';

export const TLS_PORT = 8443;

/** All but `reads-once` read their certificate again and again, so only the kubelet can hold them back. */
export type Habit = 'reloads' | 'reads-once' | 'projected' | 'subPath' | 'env';

/** It also speaks plain HTTP on 8080, which a pod declares only if asked to. */
const SERVER = `
  const { readFileSync } = require('node:fs');
  const { env } = process;
  const read = () => ({ cert: env.CERT ?? readFileSync('/tls/tls.crt'), key: env.KEY ?? readFileSync('/tls/tls.key') });
  const answer = (request, response) => response.end('ok');
  const server = require('node:https').createServer(read(), answer).listen(${TLS_PORT});
  require('node:http').createServer(answer).listen(8080);
  if (process.argv[1] !== 'reads-once') setInterval(() => { try { server.setSecureContext(read()); } catch {} }, 250);
  process.on('SIGTERM', () => process.exit());`;

export interface TlsPodOptions {
  /** Its `app` label. By default, its name. */
  app?: string;
  ports?: Record<string, number>;
  /** Replaces the server. It finds the Secret in /tls. */
  command?: string[];
  readinessProbe?: object;
}

const base64 = (text: string) => Buffer.from(text).toString('base64');

export const tlsSecret = (name: string, { cert, key }: Credential) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  type: 'kubernetes.io/tls',
  metadata: { name },
  data: { 'tls.crt': base64(cert), 'tls.key': base64(key) },
});

/** Creates or renews it with `kubectl apply`, which also repeats the key in an annotation. */
export const writeTlsSecret = (cluster: RealCluster, name: string, credential: Credential) =>
  cluster.apply(tlsSecret(name, credential));

function delivery(secret: string, habit: Habit): { volumes: object[]; mounts: object[]; env?: object[] } {
  const variable = (name: string, key: string) => ({ name, valueFrom: { secretKeyRef: { name: secret, key } } });
  if (habit === 'env')
    return { volumes: [], mounts: [], env: [variable('CERT', 'tls.crt'), variable('KEY', 'tls.key')] };
  const source =
    habit === 'projected'
      ? { projected: { sources: [{ secret: { name: secret } }] } }
      : { secret: { secretName: secret } };
  const mounts =
    habit === 'subPath'
      ? ['tls.crt', 'tls.key'].map((subPath) => ({ name: 'tls', mountPath: `/tls/${subPath}`, subPath }))
      : [{ name: 'tls', mountPath: '/tls' }];
  return { volumes: [{ name: 'tls', ...source }], mounts };
}

/** For `cluster.run`. */
export function tlsPod(name: string, secret: string, habit: Habit, options: TlsPodOptions = {}) {
  const { app = name, ports = { https: TLS_PORT }, command = ['/node', '-e', SERVER, habit], readinessProbe } = options;
  const manifest = pod(name, app, { ...WORKLOAD, command, ports, readinessProbe });
  const { volumes, mounts, env } = delivery(secret, habit);
  Object.assign(manifest.spec, { volumes: [...manifest.spec.volumes, ...volumes] });
  for (const container of manifest.spec.containers) {
    Object.assign(container, { env, volumeMounts: [...container.volumeMounts, ...mounts] });
  }
  return manifest;
}

/** Resolves with its pods' names once they are Ready. */
export async function runTlsDeployment(
  cluster: RealCluster,
  name: string,
  secret: string,
  habit: Habit,
  { replicas = 1, ...options }: Omit<TlsPodOptions, 'app'> & { replicas?: number } = {},
): Promise<string[]> {
  const manifest = deployment(name, replicas);
  manifest.spec.template.spec = tlsPod(name, secret, habit, options).spec;
  await cluster.apply(manifest);
  await cluster.kubectl('rollout', 'status', '--timeout=170s', `deployment/${name}`);
  return (await cluster.kubectl('get', 'pods', `-l=app=${name}`, '-o=jsonpath={.items[*].metadata.name}')).split(' ');
}

/**
 * Resolves once a file in a pod's volume holds that text. Left alone, the kubelet takes up to 90 s, but it syncs a pod
 * that has changed at once. Not for `subPath` or `env`, which never get there.
 */
export const syncFile = (cluster: RealCluster, name: string, file: string, text: string) =>
  until(`the kubelet to update the volume of ${name}`, async () => {
    await cluster.kubectl('annotate', '--overwrite', 'pod', name, `synced-at=${Date.now()}`);
    return (await cluster.kubectl('exec', name, '--', '/busybox', 'cat', file)) === text;
  });

export async function syncMounts(cluster: RealCluster, pods: string[], { cert }: Credential): Promise<void> {
  await Promise.all(pods.map((name) => syncFile(cluster, name, '/tls/tls.crt', cert)));
}

/** Moves the record of a Secret's last write into the past, in place of a wait for the two minutes of grace. */
export async function backdateSecret(cluster: RealCluster, name: string, byMs: number): Promise<void> {
  const { metadata } = JSON.parse(await cluster.kubectl('get', 'secret', name, '-o=json', '--show-managed-fields'));
  const time = new Date(Date.now() - byMs).toISOString().replace(/\.\d+/, '');
  const managedFields = metadata.managedFields.map((entry: object) => ({ ...entry, time }));
  // The API server discards a write that changes nothing but these times.
  const patch = { metadata: { managedFields, annotations: { 'backdated-at': String(Date.now()) } } };
  await cluster.kubectl('patch', 'secret', name, '--type=merge', '-p', JSON.stringify(patch));
}
