// The list of TLS Secrets, against real field selectors, managed fields, custom resources and RBAC.
import { X509Certificate } from 'node:crypto';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import type { InventoryOptions } from '../../electron/certs/cluster/inventory/inventory';
import { openInventory } from '../../electron/certs/cluster/inventory/testing/fixture';
import { base64, loadClusters } from '../../electron/cluster/testing/fixture';
import { createAuthority } from '../../electron/demo/network/pki';
import { certificate, gateway, installCrds } from '../testing/crds';
import { openRealCluster, type RealCluster } from '../testing/real-cluster';
import { copyKubeconfig } from '../testing/test-cluster';
import { backdateSecret, runTlsDeployment, tlsPod, writeTlsSecret } from '../testing/tls-pods';

const authority = await createAuthority('Inventory CA');
const issue = (host: string) => authority.issue({ commonName: 'test', sans: [host] });
const fingerprintOf = ({ cert }: { cert: string }) => new X509Certificate(cert).fingerprint256;
const site = await issue('site.test');
const STATUS = {
  conditions: [
    { type: 'Ready', status: 'True', message: 'Certificate is up to date and has not expired' },
    { type: 'Issuing', status: 'False', reason: 'Failed', message: 'The order failed' },
  ],
  notBefore: '2030-01-01T00:00:00Z',
  notAfter: '2030-04-01T00:00:00Z',
  renewalTime: '2030-03-02T00:00:00Z',
  lastFailureTime: '2030-03-03T00:00:00Z',
  failedIssuanceAttempts: 3,
};

let real: RealCluster;
let webPod: string;
beforeAll(async () => {
  real = await openRealCluster();
  await Promise.all([installCrds(real), writeTlsSecret(real, 'site-tls', site)]);
  const ingress = {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: { name: 'site' },
    spec: { ingressClassName: 'edge', tls: [{ secretName: 'site-tls' }], rules: [{ host: 'site.test' }] },
  };
  await real.apply(
    ...(['projected', 'subPath', 'env'] as const).map((habit) => tlsPod(habit.toLowerCase(), 'site-tls', habit)),
    ingress,
    gateway('edge', 'site.test', { name: 'site-tls' }),
    certificate('site', 'site-tls', ['site.test'], STATUS),
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'password' }, stringData: { password: 'x' } },
  );
  [webPod = ''] = await runTlsDeployment(real, 'web', 'site-tls', 'reloads');
});
afterAll(() => real?.stop());

async function open(options: Partial<InventoryOptions> = {}, rules?: object[]) {
  const kubeconfig = rules
    ? await copyKubeconfig(real.kubeconfig, { user: { token: await real.tokenFor(rules) } })
    : real.kubeconfig;
  const clusters = await loadClusters([kubeconfig]);
  return openInventory(clusters.get(clusters.state.currentContext ?? ''), { namespace: real.namespace, ...options });
}

test('lists a TLS Secret with its uses and its Certificate, and nothing of its key', async () => {
  const { inventory, names, row } = await open();
  expect([inventory.status, inventory.gaps, names()]).toEqual([{ phase: 'live' }, [], ['site-tls']]);
  expect(row('site-tls')).toMatchObject({
    chain: [{ fingerprint256: fingerprintOf(site) }],
    keyMatches: true,
    uses: [
      {
        name: 'env',
        mounts: [
          { delivery: 'env', at: 'CERT' },
          { delivery: 'env', at: 'KEY' },
        ],
      },
      { name: 'projected', mounts: [{ delivery: 'projected', at: '/tls' }] },
      { name: 'subpath', mounts: [{ delivery: 'subPath' }, { delivery: 'subPath' }] },
      { name: webPod, mounts: [{ delivery: 'volume' }], workload: 'deployment/web' },
      { kind: 'ingress', name: 'site', hosts: ['site.test'], ingressClass: 'edge' },
      { kind: 'gateway', name: 'edge', hosts: ['site.test'] },
    ],
    managed: {
      name: 'site',
      ready: true,
      issuing: false,
      renewalTime: '2030-03-02T00:00:00.000Z',
      lastFailure: { at: '2030-03-03T00:00:00.000Z', attempts: 3, message: 'The order failed' },
    },
    warnings: [{ code: 'sub-path' }, { code: 'env' }],
  });
  expect(inventory.pod(real.namespace, webPod)).toMatchObject({
    ready: true,
    containers: [{ startedAt: expect.any(Number) }],
  });
  const encoded = base64(site.key);
  expect(await real.kubectl('get', 'secret', 'site-tls', '-o=jsonpath={.metadata.annotations}')).toContain(encoded);
  for (const piece of [encoded.slice(60, 120), site.key.split('\n')[2]])
    expect(JSON.stringify(row('site-tls'))).not.toContain(piece);
});

test('dates a renewal, whether or not it saw it', async () => {
  const HOUR = 3_600_000;
  onTestFinished(async () => {
    await real.kubectl('delete', 'secret', 'dated');
  });
  await writeTlsSecret(real, 'dated', await issue('dated.test'));
  await backdateSecret(real, 'dated', HOUR);
  await real.kubectl('label', 'secret', 'dated', 'touched=yes');
  const watching = await open();
  expect(Math.floor((Date.now() - Number(watching.row('dated')?.changedAt)) / HOUR)).toBe(1);

  const [renewed, before] = [await issue('dated.test'), Date.now()];
  await writeTlsSecret(real, 'dated', renewed);
  await watching.expectRow('dated').toMatchObject({ chain: [{ fingerprint256: fingerprintOf(renewed) }] });
  expect(watching.row('dated')?.changedAt).toBeGreaterThanOrEqual(before);
  expect((await open()).row('dated')?.changedAt).toBeGreaterThanOrEqual(before - 1000);
});

test('finds a Gateway of another namespace, and says that it lacks a grant', async () => {
  const other = await openRealCluster();
  onTestFinished(async () => {
    await other.kubectl('delete', 'gateway.gateway.networking.k8s.io', 'far');
    await other.stop();
  });
  const conditions = [{ type: 'ResolvedRefs', status: 'False', reason: 'RefNotPermitted' }];
  const ref = { name: 'site-tls', namespace: real.namespace };
  await other.apply(gateway('far', 'far.test', ref, { listeners: [{ name: 'https', conditions }] }));
  for (const namespace of [real.namespace, null]) {
    const { inventory } = await open({ namespace });
    const found = [...inventory.secrets.values()].find(
      (each) => each.namespace === real.namespace && each.name === 'site-tls',
    );
    expect(found?.uses).toContainEqual(
      expect.objectContaining({ kind: 'gateway', name: 'far', namespace: other.namespace, hosts: ['far.test'] }),
    );
    expect(found?.warnings.map(({ code }) => code)).toContain('ref-not-permitted');
  }
});

const ALL_BUT_SECRETS = {
  apiGroups: ['*'],
  resources: [
    'pods',
    'services',
    'ingresses',
    'gateways',
    'listenersets',
    'ingressroutes',
    'ingressroutetcps',
    'tlsstores',
    'routes',
    'certificates',
  ],
  verbs: ['list', 'watch'],
};

test('without the permission for Secrets, shows what the rest tells, and names it', async () => {
  const { inventory, row, usesOf } = await open({}, [ALL_BUT_SECRETS]);
  expect(inventory.status.phase).toBe('live');
  expect(inventory.gaps.map(({ message }) => message)).toEqual([
    expect.stringContaining(`the permission "list" on secrets in namespace ${real.namespace}`),
    expect.stringContaining(
      '"list" on validatingwebhookconfigurations, mutatingwebhookconfigurations, apiservices and customresourcedefinitions cluster-wide',
    ),
  ]);
  expect(row('site-tls')).toMatchObject({
    chain: [],
    problem: { code: 'forbidden' },
    changedAt: Date.parse(
      await real.kubectl('get', 'certificate', 'site', '-o=jsonpath={.metadata.managedFields[0].time}'),
    ),
    managed: { notAfter: '2030-04-01T00:00:00.000Z' },
  });
  expect(usesOf('site-tls')).toEqual(expect.arrayContaining([`pod/${webPod}`, 'ingress/site', 'gateway/edge']));
});

test('one Secret needs the permission for that Secret alone', async () => {
  const one = { apiGroups: [''], resources: ['secrets'], resourceNames: ['site-tls'], verbs: ['get'] };
  const { names, row } = await open({ name: 'site-tls' }, [ALL_BUT_SECRETS, one]);
  expect(names()).toEqual(['site-tls']);
  expect(row('site-tls')).toMatchObject({ keyMatches: true, managed: { name: 'site' } });
});
