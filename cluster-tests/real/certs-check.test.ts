import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { servedChain } from '../../electron/certs/added/served-chain';
import { secretOf } from '../../electron/certs/testing/engine';
import { runCli } from '../../electron/cli/testing/run-cli';
import { createAuthority, type Authority } from '../../electron/demo/network/pki';
import { certsCheck, fingerprintOf } from '../testing/certs-check';
import { startForwarder } from '../testing/forwarder';
import { pod, service } from '../testing/manifests';
import { output } from '../testing/programs';
import { openRealCluster, type RealCluster } from '../testing/real-cluster';
import { copyKubeconfig } from '../testing/test-cluster';
import {
  backdateSecret,
  runTlsDeployment,
  syncMounts,
  TLS_PORT,
  tlsPod,
  tlsSecret,
  writeTlsSecret,
} from '../testing/tls-pods';

const DAY_MS = 24 * 3_600_000;
const PAST_GRACE_MS = 3 * 60_000;
const authority = await createAuthority('Test CA');
const issue = (name: string, daysAgo: number, by: Authority = authority) =>
  by.issue({ commonName: name, sans: [name], notBefore: new Date(Date.now() - daysAgo * DAY_MS) });

let cluster: RealCluster;
beforeAll(async () => {
  cluster = await openRealCluster();
});
afterAll(() => cluster?.stop());

const check = (...args: string[]) => certsCheck(cluster.kubeconfig, ...args);
const verdictsOn = (...args: string[]) => expect.poll(async () => (await check(...args)).verdicts);

describe('a renewal that no run of the command saw', async () => {
  const [old, renewed] = [await issue('web.example', 60), await issue('web.example', 1)];
  let once = '';
  beforeAll(async () => {
    await writeTlsSecret(cluster, 'web-tls', old);
    const ports = { https: TLS_PORT, http: 8080, unused: 9999 };
    [[once = '']] = await Promise.all([
      runTlsDeployment(cluster, 'once', 'web-tls', 'reads-once'),
      cluster.run(tlsPod('env', 'web-tls', 'env')),
      cluster.run(tlsPod('projected', 'web-tls', 'projected')),
      cluster.run(tlsPod('reloads', 'web-tls', 'reloads', { ports })),
      cluster.run(tlsPod('sub', 'web-tls', 'subPath')),
    ]);
  });

  test('before it, all are current, ports without TLS are left out, and subPath is warned of', async () => {
    const { code, report, pods } = await check('web-tls');
    expect(pods.map(({ port, outcome }) => `${port} ${outcome}`)).toEqual(Array(5).fill(`${TLS_PORT} current`));
    expect(report).toMatchObject({
      ok: true,
      secrets: [{ namespace: cluster.namespace, fingerprint256: fingerprintOf(old) }],
    });
    expect(JSON.stringify(report.secrets[0]?.warnings)).toContain('subPath');
    expect(code).toBe(0);
  });

  test('at first, only the pods that can never follow are stale', async () => {
    await writeTlsSecret(cluster, 'web-tls', renewed);
    const { code, verdicts } = await check('web-tls');
    expect(verdicts).toEqual(
      expect.arrayContaining(['env stale env', `${once} propagating propagating`, 'sub stale sub-path']),
    );
    expect([code, verdicts.filter((each) => each.includes('stale')).length]).toEqual([1, 2]);
  });

  test('later, so is the one that has not reloaded, and no key is printed', async () => {
    await syncMounts(cluster, [once, 'projected', 'reloads'], renewed);
    await backdateSecret(cluster, 'web-tls', PAST_GRACE_MS);
    await verdictsOn('web-tls').toEqual([
      'env stale env',
      `${once} stale not-reloaded`,
      'projected current',
      'reloads current',
      'sub stale sub-path',
    ]);
    const json = await check('-A', '-v=9', 'web-tls');
    expect(json.pods.find(({ name }) => name === once)?.servedFingerprint256).toBe(fingerprintOf(old));
    const text = await runCli([`--kubeconfig=${cluster.kubeconfig}`, 'certs', 'check', 'web-tls']);
    expect(text.stdout).toMatch(/stale +sub:8443\n +It mounts the Secret by subPath/);
    expect(text.stdout).toContain('kubectl rollout restart deployment/once');
    expect(text.code).toBe(1);
    for (const key of [secretOf(renewed), Buffer.from(renewed.key).toString('base64').slice(100, 160)]) {
      expect(json.output + text.stdout + text.stderr).not.toContain(key);
    }
  });

  test('without permission to read Secrets, pods are compared with one another, and the permission is named', async () => {
    const { code, report, verdicts } = await check(
      `--token=${await tokenWith(['pods'], true)}`,
      ...(await asNobody()),
      'web-tls',
    );
    expect(verdicts).toEqual(expect.arrayContaining(['sub stale sub-path', 'reloads other not-compared']));
    expect([code, report.error?.message]).toEqual([1, expect.stringContaining('on secrets')]);
  });

  test('without permission to forward, the check fails and does not pass', async () => {
    const { code, report, pods } = await check(
      `--token=${await tokenWith(['pods', 'secrets'], false)}`,
      ...(await asNobody()),
      'web-tls',
    );
    expect(new Set(pods.map(({ outcome }) => outcome))).toEqual(new Set(['unreachable']));
    expect([code, report.error?.message]).toEqual([1, expect.stringContaining('pods/portforward')]);
  });

  test('a role that is confined to the named Secret, and may not watch, is enough', async () => {
    const token = await cluster.tokenFor([
      { apiGroups: [''], resources: ['secrets'], resourceNames: ['web-tls'], verbs: ['list'] },
      { apiGroups: [''], resources: ['pods'], verbs: ['list'] },
      { apiGroups: [''], resources: ['pods/portforward'], verbs: ['create'] },
    ]);
    const { report, verdicts } = await check(`--token=${token}`, ...(await asNobody()), 'web-tls');
    expect(verdicts).toEqual(expect.arrayContaining(['reloads current', 'sub stale sub-path']));
    expect(report.error).toBeUndefined();
  });

  test('the line that it gives cures the pod', async () => {
    const { cure = '' } = { ...(await check('web-tls')).pods.find(({ name }) => name === once) };
    expect(cure).toMatch(/^kubectl rollout restart /);
    await output('sh', '-c', cure);
    await cluster.kubectl('rollout', 'status', '--timeout=170s', 'deployment/once');
    const ofDeployment = async () => (await check('web-tls')).verdicts.filter((each) => each.startsWith('once-'));
    await expect.poll(ofDeployment).toEqual([expect.stringMatching(/ current$/)]);
  });
});

const tokenWith = (resources: string[], mayForward: boolean) =>
  cluster.tokenFor([
    { apiGroups: [''], resources, verbs: ['list', 'watch'] },
    ...(mayForward ? [{ apiGroups: [''], resources: ['pods/portforward'], verbs: ['get', 'create'] }] : []),
  ]);

/** The admin's client certificate would win over a token. */
const asNobody = async () => [`--kubeconfig=${await copyKubeconfig(cluster.kubeconfig, { user: {} })}`];

test('a pod that cannot be asked says why, and fails no check, as it may be a client', async () => {
  await writeTlsSecret(cluster, 'odd-tls', await issue('odd.example', 1));
  const pending = tlsPod('pending', 'odd-tls', 'reloads');
  Object.assign(pending.spec, { nodeSelector: { absent: 'true' } });
  const portless = tlsPod('portless', 'odd-tls', 'reloads');
  for (const container of portless.spec.containers) container.ports = [];
  await Promise.all([
    cluster.apply(pending),
    cluster.run(portless),
    cluster.run(tlsPod('plain', 'odd-tls', 'reloads', { ports: { http: 8080 } })),
  ]);
  expect(await check('odd-tls')).toMatchObject({
    code: 0,
    verdicts: ['pending unreachable not-running', 'plain unreachable not-tls', 'portless unreachable no-ports'],
  });
  await writeTlsSecret(
    cluster,
    'odd-tls',
    await authority.issue({ commonName: 'odd', notAfter: new Date(Date.now() - DAY_MS) }),
  );
  expect(await check('odd-tls')).toMatchObject({ code: 1, report: { ok: false, secrets: [{ expired: true }] } });
  expect(await check('no-such-tls')).toMatchObject({ code: 1, report: { error: { code: 'not-found' } } });
});

test('real PostgreSQL is stale until it reloads, on a port that does not give it away', async () => {
  const [old, renewed] = [await issue('db.example', 60), await issue('db.example', 1)];
  await writeTlsSecret(cluster, 'db-tls', old);
  const script = `for bin in /usr/lib/postgresql/*/bin; do PATH=$bin:$PATH; done
    initdb --no-sync --username=postgres --auth=trust /tmp/data
    exec postgres -D /tmp/data -p 7000 -c listen_addresses='*' -c unix_socket_directories= \\
      -c ssl=on -c ssl_cert_file=/tls/tls.crt -c ssl_key_file=/tls/tls.key`;
  const manifest = tlsPod('db', 'db-tls', 'reloads', { command: ['sh', '-ec', script], ports: { sql: 7000 } });
  // PostgreSQL refuses a key that everyone may read.
  Object.assign(manifest.spec.securityContext, { fsGroup: 65534 });
  Object.assign(manifest.spec.volumes.at(-1) ?? {}, { secret: { secretName: 'db-tls', defaultMode: 0o640 } });
  await cluster.run(manifest);
  await verdictsOn('db-tls').toEqual(['db current']);

  await writeTlsSecret(cluster, 'db-tls', renewed);
  await syncMounts(cluster, ['db'], renewed);
  await backdateSecret(cluster, 'db-tls', PAST_GRACE_MS);
  expect((await check('db-tls')).verdicts).toEqual(['db stale not-reloaded']);
  await cluster.kubectl('exec', 'db', '--', '/busybox', 'kill', '-HUP', '1');
  await verdictsOn('db-tls').toEqual(['db current']);

  // As the check of a local file's server asks it, with the hint of a usual port and without.
  const forwarder = await startForwarder({ kubeconfig: cluster.kubeconfig, target: 'db', remotes: [7000] });
  onTestFinished(forwarder.stop);
  for (const remote of [5432, 7000]) {
    const address = { host: '127.0.0.1', port: forwarder.local(7000) };
    const [leaf] = await servedChain(address, undefined, new AbortController().signal, remote);
    expect(leaf.fingerprint256).toBe(fingerprintOf(renewed));
  }
});

/** Like an ingress controller, it picks a certificate by server name, and has a default. It loads them once. */
const CONTROLLER = `
  const tls = require('node:tls');
  const [fallback, own] = JSON.parse(process.argv[1]);
  const SNICallback = (name, done) => done(null, tls.createSecureContext(name === 'shop.example' ? own : fallback));
  tls.createServer({ ...fallback, SNICallback }).listen(${TLS_PORT});
  process.on('SIGTERM', () => process.exit());`;

test("each pod of an Ingress's controller, in another namespace, is asked for the Ingress's host", async () => {
  const [fallback, old, renewed] = [
    await issue('default', 9),
    await issue('*.example', 60),
    await issue('*.example', 1),
  ];
  const edge = await openRealCluster();
  onTestFinished(() => edge.stop());
  const run = (name: string, own: object) =>
    edge.run(
      pod(name, 'edge', {
        command: ['/node', '-e', CONTROLLER, JSON.stringify([fallback, own])],
        ports: { websecure: TLS_PORT },
      }),
    );
  const ports = [
    { name: 'http', port: 80, targetPort: 8080 },
    { name: 'https', port: 443, targetPort: 'websecure' },
  ];
  const spec = {
    ingressClassName: 'edge',
    tls: [{ hosts: ['shop.example'], secretName: 'shop-tls' }],
    defaultBackend: { service: { name: 'shop', port: { number: 80 } } },
  };
  await Promise.all([
    writeTlsSecret(cluster, 'shop-tls', renewed).then(() => backdateSecret(cluster, 'shop-tls', PAST_GRACE_MS)),
    cluster.apply({ apiVersion: 'networking.k8s.io/v1', kind: 'Ingress', metadata: { name: 'shop' }, spec }),
    edge.apply(service('edge', { selector: { app: 'edge' }, ports })),
    run('edge-a', renewed),
    run('edge-b', old),
    run('edge-c', fallback),
  ]);

  for (const flag of [`${edge.namespace}/edge`, `edge=${edge.namespace}/edge`]) {
    const { code, verdicts, pods } = await check('shop-tls', '--ingress-controller', flag);
    expect(verdicts).toEqual(['edge-a current', 'edge-b stale controller-not-reloaded', 'edge-c other other-names']);
    expect(pods[0]).toMatchObject({ namespace: edge.namespace, ingress: 'shop', serverName: 'shop.example' });
    expect(code).toBe(1);
  }
  expect(await check('shop-tls', `--ingress-controller=another=${edge.namespace}/edge`)).toMatchObject({
    pods: [],
    report: { warnings: [{ code: 'no-controller' }] },
  });
  expect(await check('shop-tls', `--ingress-controller=${edge.namespace}/typo`)).toMatchObject({
    code: 1,
    report: { error: { code: 'controller-unusable' } },
  });
});

test('a webhook is flagged while its caBundle does not trust what its pod serves', async () => {
  const host = `hook.${cluster.namespace}.svc`;
  const next = await createAuthority('Test CA');
  const name = `hook-${cluster.namespace}`;
  const trust = (...authorities: Authority[]) => {
    const caBundle = Buffer.from(authorities.map(({ cert }) => cert).join('')).toString('base64');
    const clientConfig = { caBundle, service: { namespace: cluster.namespace, name: 'hook' } };
    // With no rules, it is sent nothing.
    const webhooks = [
      { name: 'hook.fairlead.invalid', clientConfig, sideEffects: 'None', admissionReviewVersions: ['v1'] },
    ];
    const apiVersion = 'admissionregistration.k8s.io/v1';
    return cluster.apply({ apiVersion, kind: 'ValidatingWebhookConfiguration', metadata: { name }, webhooks });
  };
  const untrusted = async () => (await check('hook-tls')).report.secrets.flatMap((secret) => secret.untrusted);
  await writeTlsSecret(cluster, 'hook-tls', await issue(host, 60));
  await Promise.all([
    trust(authority),
    cluster.apply(service('hook', { selector: { app: 'hook' }, ports: [{ port: 443, targetPort: 'https' }] })),
    cluster.run(tlsPod('hook', 'hook-tls', 'reads-once')),
  ]);
  onTestFinished(async () => {
    await cluster.kubectl('delete', 'validatingwebhookconfiguration', name);
  });
  expect(await untrusted()).toEqual([]);

  await writeTlsSecret(cluster, 'hook-tls', await issue(host, 1, next));
  await trust(next);
  expect(await untrusted()).toMatchObject([{ name, problem: { code: 'ca-bundle-mismatch' } }]);
  await trust(next, authority);
  expect(await untrusted()).toEqual([]);
});

test("a pod that serves its other Secret's earlier certificate for the same names is not stale", async () => {
  await writeTlsSecret(cluster, 'served-tls', await issue('both.example', 60));
  await writeTlsSecret(cluster, 'spare-tls', await issue('both.example', 1));
  const both = tlsPod('both', 'served-tls', 'reads-once');
  Object.assign(both.spec, { volumes: [...both.spec.volumes, { name: 'spare', secret: { secretName: 'spare-tls' } }] });
  both.spec.containers[0]?.volumeMounts.push({ name: 'spare', mountPath: '/spare', readOnly: true });
  await cluster.run(both);
  expect((await check('spare-tls')).verdicts).toEqual(['both other other-secret']);
  expect((await check()).verdicts).toContain('both other other-secret');
});

test('an immutable Secret that was created again is the cause, and no restart is offered, since none helps', async () => {
  const create = async (daysAgo: number) =>
    cluster.apply({ ...tlsSecret('sealed-tls', await issue('sealed.example', daysAgo)), immutable: true });
  await create(60);
  const [before] = await runTlsDeployment(cluster, 'sealed', 'sealed-tls', 'reloads');
  await cluster.kubectl('delete', 'secret', 'sealed-tls');
  await create(1);
  await backdateSecret(cluster, 'sealed-tls', PAST_GRACE_MS);
  const { code, verdicts, pods } = await check('sealed-tls');
  expect([code, verdicts, pods[0]?.cure]).toEqual([1, [`${before} stale immutable`], undefined]);

  await cluster.kubectl('rollout', 'restart', 'deployment/sealed');
  await cluster.kubectl('rollout', 'status', '--timeout=170s', 'deployment/sealed');
  await cluster.kubectl('wait', '--for=delete', '--timeout=100s', `pod/${before}`);
  expect((await check('sealed-tls')).verdicts).toEqual([expect.stringMatching(/ stale immutable$/)]);
});
