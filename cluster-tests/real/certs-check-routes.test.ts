// Gateways and their like, as custom resources. A pod stands in for each controller.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../../electron/demo/network/pki';
import { certsCheck } from '../testing/certs-check';
import { gateway, installCrds } from '../testing/crds';
import { pod, service } from '../testing/manifests';
import { output } from '../testing/programs';
import { openRealCluster, type RealCluster } from '../testing/real-cluster';
import { backdateSecret, TLS_PORT, tlsPod, writeTlsSecret } from '../testing/tls-pods';

/** As behind a load balancer, it takes nothing but the PROXY protocol. */
const CONTROLLER = `
  const tls = require('node:tls');
  require('node:net').createServer((socket) => socket.on('error', () => {}).once('readable', () => {
    if (String(socket.read(15)) !== 'PROXY UNKNOWN\\r\\n') return socket.destroy();
    new tls.TLSSocket(socket, { isServer: true, ...JSON.parse(process.argv[1]) }).on('error', () => {}).resume();
  })).listen(${TLS_PORT});
  process.on('SIGTERM', () => process.exit());`;

const authority = await createAuthority('Test CA');
const issue = (daysAgo: number) =>
  authority.issue({
    commonName: 'shop',
    sans: ['shop.example'],
    notBefore: new Date(Date.now() - daysAgo * 86_400_000),
  });
const [old, renewed] = [await issue(60), await issue(1)];

let cluster: RealCluster;
let edge: RealCluster;
const check = (...args: string[]) => certsCheck(cluster.kubeconfig, ...args);

async function addSecret(name: string, where = cluster) {
  await writeTlsSecret(where, name, renewed);
  await backdateSecret(where, name, 3_600_000);
}

const object = (apiVersion: string, kind: string, name: string, spec: object) => ({
  apiVersion,
  kind,
  metadata: { name },
  spec,
});

function serviceWith(name: string, labels: Record<string, string>) {
  const manifest = service(name, { selector: { app: 'edge' }, ports: [{ port: 443, targetPort: TLS_PORT }] });
  return { ...manifest, metadata: { name, labels } };
}

beforeAll(async () => {
  [cluster, edge] = await Promise.all([openRealCluster(), openRealCluster()]);
  const command = ['/node', '-e', CONTROLLER, JSON.stringify(old)];
  await Promise.all([installCrds(cluster), edge.run(pod('proxy', 'edge', { command, ports: { https: TLS_PORT } }))]);
});
afterAll(() => Promise.all([cluster?.stop(), edge?.stop()]));

const STALE = { code: 1, verdicts: ['proxy stale controller-not-reloaded'] };

test("a Gateway's pods are asked once its service is known, and until then the check says that they were not", async () => {
  await addSecret('gateway-tls');
  await cluster.apply(gateway('public', 'shop.example', { name: 'gateway-tls' }));
  expect(await check('gateway-tls')).toMatchObject({
    code: 0,
    pods: [],
    report: {
      warnings: [{ code: 'no-controller', message: expect.stringContaining(`Gateway ${cluster.namespace}/public`) }],
    },
  });
  await edge.apply(serviceWith('unlabelled', {}));
  expect(await check('gateway-tls', `--ingress-controller=test=${edge.namespace}/unlabelled`)).toMatchObject(STALE);

  const owner = 'gateway.envoyproxy.io/owning-gateway';
  await edge.apply(serviceWith('envoy', { [`${owner}-name`]: 'public', [`${owner}-namespace`]: cluster.namespace }));
  const pods = [{ ingress: 'public', ingressKind: 'Gateway', serverName: 'shop.example' }];
  expect(await check('gateway-tls')).toMatchObject({ ...STALE, pods, report: { warnings: [] } });
});

test("a ListenerSet is served by its Gateway's pods, and its host must be covered", async () => {
  await addSecret('set-tls');
  await edge.apply(serviceWith('shared', { 'gateway.networking.k8s.io/gateway-name': 'shared' }));
  function listenerSet(hostname: string) {
    const { listeners } = gateway('', hostname, { name: 'set-tls' }).spec;
    const parentRef = { namespace: edge.namespace, name: 'shared' };
    return object('gateway.networking.k8s.io/v1', 'ListenerSet', 'shop', { parentRef, listeners });
  }
  await cluster.apply(listenerSet('shop.example'));
  expect(await check('set-tls')).toMatchObject({ ...STALE, pods: [{ ingressKind: 'ListenerSet' }] });
  await cluster.apply(listenerSet('www.example'));
  expect((await check('set-tls')).report.secrets[0]?.problems).toContainEqual({
    code: 'host-not-covered',
    message: expect.stringContaining('ListenerSet shop uses this Secret for www.example'),
  });
});

test("an Istio Gateway's Secret is the one in the namespace of its pods", async () => {
  await Promise.all([addSecret('istio-tls', edge), edge.apply(serviceWith('istio', {}))]);
  const servers = [
    { port: { number: 443 }, hosts: ['*/shop.example'], tls: { mode: 'SIMPLE', credentialName: 'istio-tls' } },
  ];
  await cluster.apply(object('networking.istio.io/v1', 'Gateway', 'mesh', { selector: { app: 'edge' }, servers }));
  onTestFinished(async () => {
    await cluster.kubectl('delete', 'gateway.networking.istio.io', 'mesh');
  });
  expect(await check('-n', edge.namespace, 'istio-tls')).toMatchObject({
    ...STALE,
    pods: [{ ingressKind: 'Istio Gateway' }],
  });
  expect((await check()).report.secrets.map(({ name }) => name)).not.toContain('istio-tls');
});

const tls = { secretName: 'route-tls' };
test.each([
  object('traefik.io/v1alpha1', 'IngressRoute', 'a', {
    routes: [{ match: 'Host(`shop.example`) && Path(`/a`)' }],
    tls,
  }),
  object('traefik.io/v1alpha1', 'IngressRouteTCP', 'b', { routes: [{ match: 'HostSNI(`shop.example`)' }], tls }),
  object('traefik.io/v1alpha1', 'TLSStore', 'default', { defaultCertificate: tls }),
  object('route.openshift.io/v1', 'Route', 'c', {
    host: 'shop.example',
    tls: { externalCertificate: { name: 'route-tls' } },
  }),
])('the controller of a $kind is asked', async (route) => {
  await Promise.all([addSecret('route-tls'), cluster.apply(route), edge.apply(serviceWith('router', {}))]);
  onTestFinished(async () => {
    await cluster.kubectl('delete', route.kind, route.metadata.name);
  });
  expect((await check('route-tls')).report.warnings).toMatchObject([{ message: expect.stringContaining(route.kind) }]);
  expect(await check('route-tls', `--ingress-controller=${edge.namespace}/router`)).toMatchObject({
    ...STALE,
    pods: [{ ingressKind: route.kind, serverName: 'shop.example' }],
  });
});

test('the line for a StatefulSet that replaces no pod by itself does cure its pod', async () => {
  await writeTlsSecret(cluster, 'vault-tls', old);
  const labels = { app: 'vault' };
  const template = { metadata: { labels }, spec: tlsPod('vault', 'vault-tls', 'subPath').spec };
  const spec = { selector: { matchLabels: labels }, updateStrategy: { type: 'OnDelete' }, template };
  await cluster.apply(object('apps/v1', 'StatefulSet', 'vault', spec));
  const verdicts = () => expect.poll(async () => (await check('vault-tls')).verdicts, { timeout: 100_000 });
  await verdicts().toEqual(['vault-0 current']);
  await writeTlsSecret(cluster, 'vault-tls', renewed);
  const { cure = '' } = { ...(await check('vault-tls')).pods[0] };
  expect(cure).toMatch(/^kubectl delete pod vault-0 /);
  await output('sh', '-c', cure);
  await verdicts().toEqual(['vault-0 current']);
});
