// `certs check` must pass a webhook exactly when the real API server can call it.
import { once } from 'node:events';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { secretOf } from '../../electron/certs/cluster/inventory/testing/fixture';
import { base64 } from '../../electron/cluster/testing/fixture';
import { make, pemOf, type Made, type Spec } from '../../electron/pki/testing/chains';
import { certsCheck } from '../testing/certs-check';
import { service } from '../testing/manifests';
import { output } from '../testing/programs';
import { openRealCluster, type RealCluster } from '../testing/real-cluster';
import { TLS_PORT, tlsPod } from '../testing/tls-pods';

/** It denies all, so that a call that was made is told from one that was not. */
const SERVER = `
  const { readFileSync } = require('node:fs');
  const options = { cert: readFileSync('/tls/tls.crt'), key: readFileSync('/tls/tls.key') };
  require(process.argv[1]).createServer(options, async (request, reply) => {
    const { apiVersion, kind, request: { uid } } = await require('node:stream/consumers').json(request);
    reply.setHeader('content-type', 'application/json');
    reply.end(JSON.stringify({ apiVersion, kind, response: { uid, allowed: false, status: { message: 'it was called at ' + request.headers.host } } }));
  }).listen(${TLS_PORT});
  process.on('SIGTERM', () => process.exit());`;

const root = await make({ name: 'Root', ca: true });
const namesake = await make({ name: 'Root', ca: true });
const expiredRoot = await make({ name: 'Root', ca: true, keyOf: root, days: [-9, -1] });
const issuer = await make({ name: 'Issuer', ca: true, issuer: root });

interface Case {
  leaf?: (host: string) => Partial<Spec>;
  sent?: Made[];
  /** By default, the root. */
  caBundle?: Made[] | 'the leaf';
  protocol?: 'http';
  /** The pod has a second Secret, so only a handshake tells which is the webhook's. */
  twoSecrets?: boolean;
}

const elsewhere = () => ({ sans: ['gate.first-home.svc'] });
const CASES: [string, Case, string[]][] = [
  ['a chain with an intermediate', { leaf: () => ({ issuer }), sent: [issuer] }, []],
  ['only the intermediate in the caBundle', { leaf: () => ({ issuer }), caBundle: [issuer] }, []],
  ['only the leaf in the caBundle', { caBundle: 'the leaf' }, []],
  ['the old and the new root', { caBundle: [namesake, expiredRoot, root] }, []],
  ['a wildcard', { leaf: (host) => ({ sans: [host.replace(/^[^.]+/, '*')] }) }, []],
  ['the name of another namespace', { leaf: elsewhere }, ['name-mismatch']],
  ['the same, and a second Secret', { leaf: elsewhere, twoSecrets: true }, ['name-mismatch']],
  ['its name only as the common name', { leaf: (host) => ({ name: host, sans: [] }) }, ['name-mismatch']],
  [
    'only the name with the cluster domain',
    { leaf: (host) => ({ sans: [`${host}.cluster.local`] }) },
    ['name-mismatch'],
  ],
  ['a root of the same name with another key', { caBundle: [namesake] }, ['ca-bundle-mismatch']],
  ['no intermediate', { leaf: () => ({ issuer }) }, ['ca-bundle-mismatch']],
  ['an expired root', { caBundle: [expiredRoot] }, ['ca-bundle-expired']],
  ['no caBundle', { caBundle: [] }, ['ca-bundle-missing']],
  ["a client's usage", { leaf: () => ({ usages: ['clientAuth'] }) }, ['wrong-usage']],
  ['an expired leaf', { leaf: () => ({ days: [-9, -1] }) }, ['expired']],
  ['a server without TLS', { protocol: 'http' }, ['handshake-fails']],
];

let cluster: RealCluster;
beforeAll(async () => {
  cluster = await openRealCluster();
});
afterAll(() => cluster?.stop());

/** Stands in for kube-proxy, within the test cluster's own network. */
async function route(name: string): Promise<void> {
  const ip = await cluster.kubectl('get', 'service', name, '-o=jsonpath={.spec.clusterIP}');
  const podIp = await cluster.ipOf(name);
  await output('ip', 'address', 'add', `${ip}/32`, 'dev', 'lo');
  const sockets: net.Socket[] = [];
  const server = net.createServer((client) => {
    sockets.push(client);
    pipeline(client, net.connect(TLS_PORT, podIp), client, () => {});
  });
  onTestFinished(async () => {
    server.close();
    for (const socket of sockets) socket.destroy();
    await output('ip', 'address', 'delete', `${ip}/32`, 'dev', 'lo');
  });
  await once(server.listen(443, ip), 'listening');
}

test.each(CASES.map((each, index) => [...each, `gate-${index}`] as const))('%s', async (_, given, codes, name) => {
  const { namespace } = cluster;
  const host = `${name}.${namespace}.svc`;
  const leaf = await make({ name, issuer: root, sans: [host], ...given.leaf?.(host) });
  const pod = tlsPod(name, name, 'reads-once', { command: ['/node', '-e', SERVER, given.protocol ?? 'https'] });
  if (given.twoSecrets) {
    await cluster.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'token' } });
    Object.assign(pod.spec, { volumes: [...pod.spec.volumes, { name: 'token', secret: { secretName: 'token' } }] });
    pod.spec.containers[0]?.volumeMounts.push({ name: 'token', mountPath: '/token', readOnly: true });
  }
  const caBundle = base64(pemOf(...(given.caBundle === 'the leaf' ? [leaf] : (given.caBundle ?? [root]))));
  const owner = `${name}-${namespace}`;
  const webhook = {
    name: 'gate.fairlead.invalid',
    clientConfig: { caBundle, service: { namespace, name } },
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
    rules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['configmaps'] }],
    sideEffects: 'None',
    admissionReviewVersions: ['v1'],
  };
  await cluster.apply(
    secretOf(name, [leaf, ...(given.sent ?? [])]),
    service(name, { selector: { app: name }, ports: [{ port: 443, targetPort: TLS_PORT }] }),
  );
  await cluster.run(pod);
  await route(name);
  const kind = 'ValidatingWebhookConfiguration';
  await cluster.apply({
    apiVersion: 'admissionregistration.k8s.io/v1',
    kind,
    metadata: { name: owner },
    webhooks: [webhook],
  });
  onTestFinished(async () => {
    await cluster.kubectl('delete', '--wait=false', `${kind}/${owner}`, `pod/${name}`);
  });

  // Until the API server has taken up this webhook, it calls none, or the last case's.
  const call = () => cluster.kubectl('create', 'configmap', 'probe', '--dry-run=server').catch(String);
  await expect
    .poll(call)
    .toMatch(
      new RegExp(codes.length === 0 ? `it was called at ${host}` : `failed calling webhook.*${host}.*(x509|tls|HTTPS)`),
    );
  const { code, report } = await certsCheck(cluster.kubeconfig, name);
  const found = new Set(report.secrets.flatMap(({ problems }) => problems.map((problem) => problem.code)));
  expect([code, [...found]]).toEqual([codes.length === 0 ? 0 : 1, codes]);
  const [secret] = report.secrets;
  // What only a handshake shows leaves the chain itself accepted.
  expect(secret?.verdict?.outcome === 'accepted').toBe(codes.length === 0 || given.protocol === 'http');
  for (const { problem } of secret?.untrusted ?? []) {
    expect(problem.message).toMatch(new RegExp(problem.code === 'name-mismatch' ? `${owner}.*${host}` : owner));
  }
});
