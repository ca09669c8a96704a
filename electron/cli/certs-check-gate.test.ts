// What fails `certs check`, and what must not. The cluster tests hold webhooks against the real API server.
import { describe, expect, onTestFinished, test } from 'vitest';
import { secretOf } from '../certs/cluster/inventory/testing/fixture';
import { base64 } from '../cluster/testing/fixture';
import { startDemoCluster, type PodOptions } from '../demo/demo-cluster';
import type { App } from '../demo/runtime/pod-runtime';
import { echo, overTls } from '../demo/samples/apps';
import { make, pemOf, type Made } from '../pki/testing/chains';
import type { CheckReport } from './certs-check-report';
import { runCli } from './testing/run-cli';

const [root, oldRoot, clients] = [
  await make({ name: 'Root', ca: true }),
  await make({ name: 'Root', ca: true }),
  await make({ name: 'Clients', ca: true }),
];
const issuer = await make({ name: 'Issuer', ca: true, issuer: root });
const renewedIssuer = (days: [number, number]) => make({ name: 'Issuer', ca: true, issuer: root, keyOf: issuer, days });
const web = { name: 'web', sans: ['web.test'] };
const leaf = await make({ ...web, issuer, days: [-1, 300] });
const [direct, earlier] = [await make({ ...web, issuer: root }), await make({ ...web, issuer: root, days: [-9, 9] })];
const forClients = await make({ ...web, issuer: root, usages: ['clientAuth'] });
const BY_CERT_MANAGER = { annotations: { 'cert-manager.io/certificate-name': 'web' } };
const writtenIn = (ms: number) => ({
  managedFields: [{ time: new Date(Date.now() + ms), fieldsV1: { 'f:data': { 'f:tls.crt': {} } } }],
});
const LONG_AGO = writtenIn(-3_600_000);

const serving = (...chain: [Made, ...Made[]]) => overTls(echo, () => ({ cert: pemOf(...chain), key: chain[0].key }));
const plain: App = (socket) => void socket.once('data', () => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'));
const mount = { secret: 'web', by: 'volume' } as const;
const ingress = (...hosts: string[]) => ({
  kind: 'Ingress',
  metadata: { name: 'site' },
  spec: { tls: [{ secretName: 'web', hosts }], rules: [{ host: 'web.test' }, { host: 'plain.test' }] },
});

async function start(...objects: object[]) {
  const demo = await startDemoCluster({ samples: false });
  onTestFinished(() => demo.stop());
  for (const object of objects) demo.store.put(object);
  const run = (...args: string[]) => runCli(['certs', 'check', ...args], { KUBECONFIG: demo.kubeconfigPath });
  async function check(...args: string[]) {
    const { code, stdout } = await run('--json', ...args);
    const report: CheckReport = JSON.parse(stdout);
    const secret = report.secrets.find(({ name }) => name === 'web');
    expect(code).toBe(report.ok ? 0 : 1);
    return {
      ...secret,
      ok: report.ok,
      error: report.error,
      told: report.warnings,
      codes: secret?.problems.map((each) => each.code),
    };
  }
  const addPod = (name: string, ...ports: PodOptions['ports']) => demo.addPod({ name, ports, mount });
  return { demo, run, check, addPod };
}

test.each<[string, object[], string]>([
  ['a whole chain', [secretOf('web', [leaf, issuer], [root])], 'accepted'],
  ['the old root of the same name', [secretOf('web', [leaf, issuer], [oldRoot])], 'refused wrong-ca-key'],
  [
    'no intermediate, from cert-manager',
    [secretOf('web', [leaf], [root], BY_CERT_MANAGER)],
    'refused issuer-not-found',
  ],
  [
    'no intermediate, where another has it',
    [secretOf('web', [leaf], [root]), secretOf('z', [leaf, issuer])],
    'refused issuer-not-found',
  ],
  ['no intermediate, and no more known', [secretOf('web', [leaf], [root])], 'not-checked issuer-not-found'],
  [
    'another root, from cert-manager',
    [secretOf('web', [direct], [clients], BY_CERT_MANAGER)],
    'refused issuer-not-found',
  ],
  ['the CA of its clients', [secretOf('web', [direct], [clients])], 'not-checked issuer-not-found'],
  ['no ca.crt', [secretOf('web', [direct])], 'not-checked no-bundle'],
  ["a client's usage", [secretOf('web', [forClients], [root])], 'accepted'],
  ["a client's usage, behind an Ingress", [secretOf('web', [forClients], [root]), ingress()], 'refused wrong-usage'],
  ['an expired intermediate', [secretOf('web', [leaf, await renewedIssuer([-9, -1])], [root])], 'refused expired'],
])('a Secret with %s', async (_, objects, expected) => {
  const { check, run } = await start(...objects);
  const { ok, verdict } = await check();
  expect(`${verdict?.outcome} ${verdict?.problem?.code ?? ''}`.trim()).toBe(expected);
  expect(ok).toBe(verdict?.outcome !== 'refused');
  const { stdout } = await run();
  expect(stdout.includes('default/web, valid until')).toBe(expected === 'accepted');
  expect(stdout).toContain(verdict?.problem?.message ?? '');
});

test('an intermediate that ends first gives the date, and --expires-within counts it', async () => {
  const ending = await renewedIssuer([-300, 3]);
  const { check, run } = await start(secretOf('web', [leaf, ending], [root]));
  const end = new Date(ending.x509.validTo).toISOString();
  expect(await check('--expires-within=2d23h')).toMatchObject({ ok: true, chainNotAfter: end, endsWith: 'Issuer' });
  expect((await run()).stdout).toContain(`valid until ${end.replace('.000', '')}, with its CA Issuer`);
  expect((await check('--expires-within', '14d')).problems).toEqual([
    { code: 'expires-soon', message: expect.stringContaining('Issuer') },
  ]);
  expect((await check('--expires-within', '365d')).codes).toEqual(['expires-soon', 'expires-soon']);
  for (const bad of ['14', '2w', '-1d', '']) {
    expect((await check(`--expires-within=${bad}`)).error?.code).toBe('invalid-argument');
  }
});

test("a host that an Ingress lists must be covered, and its rules' other hosts need not be", async () => {
  const { demo, check } = await start(secretOf('web', [direct], [root]), ingress());
  expect((await check()).codes).toEqual([]);
  demo.store.put(ingress('WEB.test', 'www.web.test'));
  expect((await check()).problems).toEqual([
    { code: 'host-not-covered', message: expect.stringContaining('for www.web.test, but') },
  ]);
});

test("a client's certificate fails only once a pod serves it", async () => {
  const { check, addPod } = await start(secretOf('web', [forClients], [root]));
  await addPod('client', { port: 8080, serve: plain });
  expect((await check()).codes).toEqual([]);
  await addPod('server', { port: 9000, serve: serving(forClients) });
  expect((await check()).codes).toEqual(['wrong-usage']);
});

test('it fails where every pod fails the handshake on a port for TLS', async () => {
  const { check, addPod } = await start(secretOf('web', [direct], [root]));
  await addPod('not-on-loopback', { port: 8443 });
  expect(await check()).toMatchObject({ codes: [], pods: [{ outcome: 'unreachable', cause: { code: 'refused' } }] });
  await addPod('a', { port: 8080, serve: plain }, { name: 'https', port: 9000, serve: plain });
  expect((await check()).codes).toEqual(['handshake-fails']);
  await addPod('c', { port: 8443, serve: serving(direct) });
  expect((await check()).codes).toEqual([]);
});

test.each([
  [false, ['not-found']],
  [true, undefined],
])('a deleted Secret that a pod mounts whole, with optional: %s', async (optional, codes) => {
  const containers = [{ name: 'app', volumeMounts: [{ name: 'pair', mountPath: '/etc/tls' }] }];
  const volumes = [{ name: 'pair', secret: { secretName: 'web', optional } }];
  const { check } = await start({ kind: 'Pod', metadata: { name: 'app' }, spec: { containers, volumes } });
  expect((await check()).codes).toEqual(codes);
});

test("a pod that has a CA's Secret is not expected to serve it", async () => {
  const data = { 'ca.crt': base64(root.pem), 'ca.key': base64(root.key) };
  const { check, addPod } = await start({ kind: 'Secret', metadata: { name: 'web' }, data });
  await addPod('signer', { port: 8443, serve: serving(direct) }, { port: 9443 });
  expect(await check()).toMatchObject({ ok: true, heldIn: 'ca.crt', pods: [] });
});

test('a pair under other names is found in a mounted Secret of any type, and its pods are asked', async () => {
  const data = { 'server.crt': base64(direct.pem), 'server.key': base64(direct.key) };
  const { check, addPod } = await start({
    kind: 'Secret',
    metadata: { name: 'web', creationTimestamp: new Date(0) },
    data,
  });
  await addPod('old', { port: 8443, serve: serving(earlier) });
  expect(await check()).toMatchObject({ heldIn: 'server.crt', keyMatches: true, codes: ['stale'] });
});

test.each<[string, Record<string, string>, string[] | undefined]>([
  ['only a CA, in the TLS type', { 'tls.crt': '', 'tls.key': '', 'ca.crt': root.pem }, []],
  ['an emptied tls.crt', { 'tls.crt': '', 'tls.key': direct.key, 'ca.crt': root.pem }, ['no-certificate']],
  ['an emptied key under another name', { 'server.crt': direct.pem, 'server.key': '' }, ['no-key']],
  ["someone else's certificate, and a key for tokens", { 'idp.crt': direct.pem, 'jwt.key': root.key }, undefined],
])('a mounted Secret with %s', async (_, values, codes) => {
  const data = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, base64(value)]));
  const type = 'tls.crt' in data ? 'kubernetes.io/tls' : 'Opaque';
  const { check, addPod } = await start({ kind: 'Secret', type, metadata: { name: 'web' }, data });
  await addPod('app');
  expect((await check()).codes).toEqual(codes);
});

describe('a pod that serves the leaf', async () => {
  const expired = await renewedIssuer([-9, -1]);
  const crossSigned = await make({ name: 'Root', ca: true, keyOf: root, issuer: clients, days: [-9, -1] });
  test.each<[string, [Made, ...Made[]], number, string, string[]]>([
    ['with its chain and the root', [leaf, issuer, root], -1, 'current', []],
    ['with the intermediate that was just replaced', [leaf, expired], 1, 'propagating', ['expired']],
    ['with a cross-signature that ended, and was just dropped', [leaf, issuer, crossSigned], 1, 'propagating', []],
    ['alone, though it started since', [leaf], -1, 'other', ['issuer-not-found']],
  ])('%s', async (_, chain, hours, outcome, codes) => {
    const { demo, check, addPod } = await start();
    await addPod('web', { port: 8443, serve: serving(...chain) });
    demo.store.put(secretOf('web', [leaf, issuer], [root], writtenIn(hours * 3_600_000)));
    expect(await check()).toMatchObject({ pods: [{ outcome }], codes });
  });
});

test.each([
  ['fails a pod that stays behind', 110_000, earlier, ['stale']],
  ['passes one that catches up', 0, direct, []],
])(
  'after a write that may have been only a label, --wait %s',
  async (_, ageMs, later, codes) => {
    const { demo, check, addPod } = await start();
    let handshakes = 0;
    const serve: App = (...args) => serving(++handshakes > 2 ? later : earlier)(...args);
    await addPod('web', { port: 8443, serve });
    demo.store.put(secretOf('web', [direct], [root], writtenIn(0)));
    expect(await check()).toMatchObject({ ok: true, told: [{ code: 'not-settled' }] });
    demo.store.put(secretOf('web', [direct], [root], writtenIn(-ageMs)));
    expect(await check('--wait')).toMatchObject({ codes, told: [] });
  },
  60_000,
);

describe('a stale pod', () => {
  const good = secretOf('web', [direct], [root], LONG_AGO);
  async function adviceOn(secret: object, kind: 'StatefulSet' | 'DaemonSet', updateStrategy?: object) {
    const { demo, check } = await start(secret);
    const ports = [{ port: 8443, serve: serving(earlier) }];
    demo.store.put({ kind, metadata: { name: 'app' }, spec: { updateStrategy } });
    const owner = { apiVersion: 'apps/v1', kind, name: 'app', uid: '', controller: true };
    await demo.addPod({ name: 'app-0', ports, mount, owner });
    const [pod] = (await check('web')).pods ?? [];
    expect(pod?.outcome).toBe('stale');
    return pod?.cure ?? pod?.cause?.message;
  }

  test.each([
    ['StatefulSet', { type: 'RollingUpdate' }, 'kubectl rollout restart statefulset/app -n'],
    ['StatefulSet', { type: 'OnDelete' }, 'kubectl delete pod app-0 -n'],
    ['StatefulSet', { rollingUpdate: { partition: 1 } }, 'kubectl delete pod app-0 -n'],
    ['DaemonSet', { type: 'OnDelete' }, 'kubectl delete pod app-0 -n'],
  ] as const)('of a %s with %j gets a line that replaces it', async (kind, strategy, line) => {
    expect(await adviceOn(good, kind, strategy)).toContain(line);
  });

  const status = { notBefore: direct.x509.validFrom, notAfter: direct.x509.validTo };
  test.each([
    ['a key that does not fit', { ...good, data: { ...good.data, 'tls.key': base64(root.key) } }],
    ['a chain that is refused', secretOf('web', [direct], [oldRoot], LONG_AGO)],
    [
      'only its Certificate left',
      { kind: 'Certificate', metadata: { name: 'web' }, spec: { secretName: 'web', dnsNames: web.sans }, status },
    ],
  ])('must not be restarted into a Secret with %s', async (_, secret) => {
    expect(await adviceOn(secret, 'StatefulSet')).toContain('Do not restart it yet');
  });
});
