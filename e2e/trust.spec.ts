import type { DemoCluster } from '../electron/demo/demo-cluster';
import { make } from '../electron/pki/testing/chains';
import { expectAccessible } from './testing/axe';
import { expect, test } from './testing/fixtures';
import { tracesOf } from './testing/secrets';
import { trustOf } from './testing/trust';

const readsOf = ({ requests }: DemoCluster) => requests.filter(({ url }) => url.includes('/configmaps')).length;

test("the demo's rotation is half done, and goes through its steps, one of them too early", async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const trust = trustOf(app);
  await trust.open();
  await expect(trust.summary).toHaveText('1 problem: a certificate would be rejected.');
  await expect(trust.rows).toContainText([
    /Shop internal CA.*www-tls.*Rejected/,
    /Shop internal CA.*portal-tls.*Old CA/,
  ]);
  await expect(trust.rejections).toContainText(
    'ConfigMap default/mailer-ca (ca.crt) would reject Secret default/www-tls',
  );
  await expect(trust.step).toContainText('Trust both');
  await expectAccessible(app.page);

  await app.button('Trust both').click();
  await expect(trust.section('Rotation')).toContainText('Next: Reissue Secret default/portal-tls');
  await app.button('Reissue').click();
  await expect(trust.section('Rotation')).toContainText('Check the pods before the old one is dropped');
  await trust.checkPods();
  await expect(trust.section('Rotation')).toContainText('kubectl rollout restart deployment/portal-admin');

  await app.button('Drop the old').click();
  await expect(trust.rejections).toContainText(/would reject pod default\/portal-admin/);
  await expect(trust.section('Rotation')).toContainText(/Put Shop internal CA \(key \w+\) back/);
  await app.button('Trust both').click();
  await app.button('Restart').click();
  await expect(async () => {
    await trust.checkPods();
    await expect(trust.section('Served by')).toContainText('portal-admin', { timeout: 1000 });
    await expect(trust.step).toContainText('Drop the old', { timeout: 1000 });
  }).toPass();
  await app.button('Drop the old').click();
  await expect(trust.section('Rotation')).toContainText('Done.');
  await expect(trust.summary).toHaveText('No bundle rejects a Secret or a pod.');
});

test('ConfigMaps are read only in the Trust view, which keeps nothing of them but certificates', async ({
  app,
  cluster,
}) => {
  const ca = await make({ name: '<b>Team CA</b>', ca: true });
  const data = { 'ca.pem': ca.pem, 'notes.txt': 'the password is hunter2', 'ca.key': ca.key };
  cluster.store.put({ kind: 'ConfigMap', metadata: { name: 'team' }, data });
  const trust = trustOf(app);
  await trust.tab.click();
  await trust.show('Cluster');
  await expect(trust.row('portal-tls')).toBeVisible();
  expect(readsOf(cluster)).toBe(0);

  await trust.show('Trust');
  await app.page.getByRole('searchbox', { name: 'Search CAs' }).fill('ca.pem');
  await expect(trust.rows).toContainText([/<b>Team CA<\/b>.*Signs nothing here/]);
  const state = await trust.snapshot();
  expect(state).toContain('ca.pem');
  for (const trace of ['hunter2', 'notes.txt', ...tracesOf(ca)]) expect(state).not.toContain(trace);

  await trust.show('Cluster');
  await expect.poll(() => trust.snapshot()).not.toContain('ca.pem');
  const before = readsOf(cluster);
  const watches = () => cluster.requests.filter(({ url }) => /secrets.*watch/.test(url)).length;
  await app.page.getByRole('searchbox').fill('');
  await expect(trust.row('portal-tls')).toBeVisible();
  const watched = watches();
  // A watch that was still open would come back with the others.
  await expect.poll(() => (cluster.dropWatches(), watches())).toBeGreaterThan(watched + 1);
  expect(readsOf(cluster)).toBe(before);
});

test('a missing permission is named, the rest is shown, and nothing reads as whole', async ({ app, cluster }) => {
  cluster.rules.deny.push({ verb: '*', resource: 'configmaps' });
  const trust = trustOf(app);
  await trust.open();
  await expect(app.page.getByText(/The bundles in ConfigMaps are not shown.*on configmaps/)).toBeVisible();
  await expect(trust.rows).toHaveCount(2);
  await expect(trust.summary).toContainText('no whole answer');
  cluster.rules.deny.length = 0;
  await app.button('Retry now').click();
  await expect(trust.summary).toContainText('1 problem');
});

test('a bundle that cannot be read is named, and nothing reads as whole', async ({ app, cluster }) => {
  await cluster.takeRotationStep('trust-both');
  const trust = trustOf(app);
  await trust.open();
  await expect(trust.summary).toContainText('No bundle rejects a Secret.');
  const data = { 'ca.crt': '-----BEGIN CERTIFICATE-----\nMIIB' };
  cluster.store.put({ kind: 'ConfigMap', metadata: { namespace: 'default', name: 'roots' }, data });
  await expect(app.page.getByText('ConfigMap default/roots (ca.crt) could not be read')).toBeVisible();
  await expect(trust.summary).toContainText('no whole answer');
});

test('a check that may not reach the pods says why, and does not read as done', async ({ app, cluster }) => {
  cluster.rules.deny.push({ verb: '*', resource: 'pods/portforward' });
  const trust = trustOf(app);
  await trust.open();
  await app.button('Check pods').click();
  const notice = app.page.getByRole('alert').filter({ hasText: 'Not every pod could be checked.' });
  await expect(notice).toContainText('pods/portforward');
  await expect(app.page.getByText(/^Checked \d/)).toHaveCount(0);
  cluster.rules.deny.length = 0;
  await trust.checkPods();
  await expect(notice).toHaveCount(0);
});
