import type { ServicePort, ServiceSpec } from '../models';
import type { Pods } from '../pods';
import type { Store } from '../store';
import { echo, jsonApi, metrics, redis, website } from './apps';
import { addWorkload, type Workload } from './workloads';

const workload = (kind: Workload['kind'], path: string, ports: Workload['ports'], replicas = 1): Workload => {
  const [namespace = '', name = ''] = path.split('/');
  return { kind, namespace, name, replicas, ports, image: `demo/${name}:1.0` };
};

const WORKLOADS: Workload[] = [
  workload('Deployment', 'default/web', [{ name: 'http', port: 8080, serve: website }], 2),
  workload('Deployment', 'default/api', [
    { name: 'http', port: 3000, serve: jsonApi },
    { name: 'metrics', port: 9090, serve: metrics },
  ]),
  workload('StatefulSet', 'default/cache', [{ name: 'redis', port: 6379, serve: redis }]),
  workload('Deployment', 'default/echo', [{ name: 'tcp', port: 7000, serve: echo }]),
  { ...workload('Deployment', 'default/mailer', [{ name: 'http', port: 8025 }]), crashing: true },
  workload('Deployment', 'monitoring/dashboard', [{ name: 'http', port: 3000, serve: website }]),
  workload('DaemonSet', 'monitoring/node-agent', [
    { name: 'metrics', port: 9100, serve: metrics },
    { name: 'statsd', port: 8125, protocol: 'UDP' },
  ]),
  workload('ReplicaSet', 'shop/checkout', [{ name: 'http', port: 8080, serve: jsonApi }], 2),
  workload('ReplicationController', 'shop/storefront', [{ name: 'http', port: 8080, serve: website }]),
  workload('Job', 'shop/reindex', [{ name: 'metrics', port: 9102, serve: metrics }]),
];

const port = (name: string, number: number, targetPort: number | string = number, protocol = 'TCP'): ServicePort => ({
  name,
  port: number,
  targetPort,
  protocol,
});

const SERVICES: [namespace: string, name: string, spec: ServiceSpec][] = [
  ['default', 'web', { selector: { app: 'web' }, ports: [port('http', 80, 'http')] }],
  ['default', 'api', { selector: { app: 'api' }, ports: [port('http', 80, 3000), port('metrics', 9090)] }],
  ['default', 'cache', { selector: { app: 'cache' }, clusterIP: 'None', ports: [port('redis', 6379)] }],
  ['default', 'echo', { selector: { app: 'echo' }, ports: [port('tcp', 7000)] }],
  ['default', 'kubernetes', { clusterIP: '10.96.0.1', ports: [port('https', 443, 6443)] }],
  ['monitoring', 'dashboard', { selector: { app: 'dashboard' }, ports: [port('http', 3000)] }],
  ['monitoring', 'statsd', { selector: { app: 'node-agent' }, ports: [port('statsd', 8125, 8125, 'UDP')] }],
  ['shop', 'checkout', { selector: { app: 'checkout' }, ports: [port('http', 80, 'http')] }],
  ['shop', 'storefront', { selector: { app: 'storefront' }, ports: [port('http', 80, 'http')] }],
];

export async function addSamples(store: Store, pods: Pods): Promise<void> {
  for (const each of WORKLOADS) await addWorkload(store, pods, each);
  SERVICES.forEach(([namespace, name, spec], index) => {
    const defaults = { type: 'ClusterIP', clusterIP: `10.96.0.${20 + index}` };
    store.put({ kind: 'Service', metadata: { name, namespace }, spec: { ...defaults, ...spec } });
  });
}
