import { expect as expectOf } from '@playwright/test';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { trustOf } from '../../e2e/testing/trust';
import { runCli } from '../../electron/cli/testing/run-cli';
import { createAuthority, type Authority } from '../../electron/demo/network/pki';
import { pod, WORKLOAD } from '../testing/manifests';
import { openRealCluster, type RealCluster } from '../testing/real-cluster';
import { copyKubeconfig } from '../testing/test-cluster';
import { backdateSecret, runTlsDeployment, syncFile, TLS_PORT, writeTlsSecret } from '../testing/tls-pods';
import { openWindow } from '../testing/window';

const HOUR_MS = 60 * 60 * 1000;
const SERVERS = ['orders', 'ledger'];
const see = expectOf.configure({ timeout: 60_000 });
/** Arguments: IP NAME. It reads its bundle anew for each request. */
const CLIENT = `
  const [host, servername] = process.argv.slice(1);
  const ca = require('node:fs').readFileSync('/trust/ca.crt');
  require('node:https')
    .get({ host, port: ${TLS_PORT}, servername, ca }, () => (console.log('connects'), process.exit()))
    .on('error', ({ code }) => console.log(code));`;
let cluster: RealCluster;

beforeAll(async () => {
  cluster = await openRealCluster();
});
afterAll(() => cluster?.stop());

const hoursAgo = (hours: number) => new Date(Date.now() - hours * HOUR_MS);
const podOf = (server: string) =>
  cluster.kubectl('get', 'pods', `-l=app=${server}`, '-o=jsonpath={.items[0].metadata.name}');

async function issue(server: string, authority: Authority, ageInHours: number) {
  const validity = { notBefore: hoursAgo(ageInHours), notAfter: hoursAgo(-1000) };
  await writeTlsSecret(cluster, server, await authority.issue({ commonName: server, sans: [server], ...validity }));
  await backdateSecret(cluster, server, 5 * 60_000);
}

function writeBundle(...authorities: Authority[]) {
  const data = { 'ca.crt': authorities.map(({ cert }) => cert).join('') };
  return cluster
    .apply({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'trust' }, data })
    .then(() => data['ca.crt']);
}

const trustOnly = async (...authorities: Authority[]) =>
  syncFile(cluster, 'client', '/trust/ca.crt', await writeBundle(...authorities));

async function restart(server: string, command = ['rollout', 'restart', `deployment/${server}`]) {
  const before = await podOf(server);
  await cluster.kubectl(...command);
  await cluster.kubectl('wait', '--for=delete', '--timeout=100s', `pod/${before}`);
}

function runClient() {
  const manifest = pod('client', 'client', WORKLOAD);
  Object.assign(manifest.spec, {
    volumes: [...manifest.spec.volumes, { name: 'trust', configMap: { name: 'trust' } }],
  });
  for (const each of manifest.spec.containers) {
    Object.assign(each, { volumeMounts: [...each.volumeMounts, { name: 'trust', mountPath: '/trust' }] });
  }
  return cluster.run(manifest);
}

test('a CA goes through all four steps, and the window agrees with a real client at each', async () => {
  const old = await createAuthority('Shop CA', { notBefore: hoursAgo(1000) });
  const next = await createAuthority('Shop CA', { notBefore: hoursAgo(2) });
  await Promise.all([writeBundle(old), ...SERVERS.map((server) => issue(server, old, 48))]);
  await Promise.all([runClient(), ...SERVERS.map((server) => runTlsDeployment(cluster, server, server, 'reads-once'))]);
  const app = await openWindow(cluster);
  const trust = trustOf(app);
  await trust.open();

  /** The client must fail for just these servers, and the window and the command must name just their pods. */
  async function expectAgreement(refused: string[], step?: string) {
    const pods = await Promise.all(SERVERS.map(podOf));
    await see(async () => {
      await trust.checkPods();
      await expectOf(trust.summary).not.toContainText('not checked', { timeout: 1000 });
    }).toPass();
    const { code, stdout } = await runCli([
      'certs',
      'trust',
      '--json',
      '--check-pods',
      `--kubeconfig=${cluster.kubeconfig}`,
    ]);
    expect(code).toBe(refused.length > 0 ? 1 : 0);
    await see(trust.summary).toContainText(
      refused.length > 0 ? 'would be rejected' : 'No bundle rejects a Secret or a pod',
    );
    for (const [index, name] of pods.entries()) {
      const server = SERVERS[index] ?? '';
      const said = await cluster.kubectl(
        'exec',
        'client',
        '--',
        '/node',
        '-e',
        CLIENT,
        await cluster.ipOf(name),
        server,
      );
      const fails = said.trim() !== 'connects';
      expect(said.trim()).toMatch(refused.includes(server) ? /SIGNATURE|ISSUER/ : /^connects$/);
      await see(trust.rejections.filter({ hasText: name })).toHaveCount(Number(fails));
      expect(JSON.stringify(JSON.parse(stdout).problems).includes(name)).toBe(fails);
    }
    await (step ? see(trust.step).toContainText(step) : see(trust.step).toHaveCount(0));
  }

  await see(trust.summary).toHaveText('No bundle rejects a Secret. Pods not checked.');
  await see(trust.section('Trusted by')).toContainText('mounted by pod/client');
  await expectAgreement([]);

  // Too early: no client trusts the new CA yet.
  await issue('orders', next, 1);
  await see(trust.rejections).toContainText(`would reject Secret ${cluster.namespace}/orders`);
  await restart('orders');
  await expectAgreement(['orders'], 'Trust both');

  await trustOnly(old, next);
  await expectAgreement([], 'Reissue');
  await see(trust.section('Rotation')).toContainText(`Reissue Secret ${cluster.namespace}/ledger`);

  await issue('ledger', next, 1);
  await see(trust.section('Rotation')).toContainText('Check the pods');
  await expectAgreement([], 'Restart');

  // Too early: every Secret is new, and a pod still serves the old leaf.
  await trustOnly(next);
  await expectAgreement(['ledger'], 'Trust both');
  await trustOnly(old, next);
  await expectAgreement([], 'Restart');

  await trust.section('Rotation').getByRole('button', { name: 'Copy the command' }).click();
  await expect.poll(() => app.clipboard()).toMatch(/^kubectl rollout restart deployment\/ledger /);
  await restart('ledger', (await app.clipboard()).split(' ').slice(1));
  await expectAgreement([], 'Drop the old');

  await trustOnly(next);
  await expectAgreement([]);
  await see(trust.section('Rotation')).toContainText('Done.');
  expect(app.pageErrors).toEqual([]);
}, 480_000);

test('a role without ConfigMaps is told so, gets the rest, and does not pass', async () => {
  const authority = await createAuthority('Team CA');
  await writeTlsSecret(
    cluster,
    'team',
    await authority.issue({ commonName: 'team' }).then(({ cert, key }) => ({ cert: cert + authority.cert, key })),
  );
  const token = await cluster.tokenFor([{ apiGroups: [''], resources: ['secrets'], verbs: ['list'] }]);
  const { code, stdout } = await runCli([
    'certs',
    'trust',
    '--json',
    `--kubeconfig=${await copyKubeconfig(cluster.kubeconfig, { user: { token } })}`,
  ]);
  const { authorities, error } = JSON.parse(stdout);
  expect([code, error.message]).toEqual([1, expect.stringContaining('configmaps')]);
  expect(authorities).toContainEqual(
    expect.objectContaining({ subject: 'CN=Team CA', signs: [{ namespace: cluster.namespace, name: 'team' }] }),
  );
});
