import { readFile } from 'node:fs/promises';
import type { DemoCluster } from '../electron/demo/demo-cluster';
import { createAuthority, type Credential } from '../electron/demo/network/pki';
import { make, pemOf, type Made } from '../electron/pki/testing/chains';
import { expectAccessible } from './testing/axe';
import { fingerprintOf, writePair } from './testing/certificates';
import { desktopOf, readLog, settingsFile } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { caOfPortal, secretsOf, tracesOf } from './testing/secrets';

const DAY_MS = 24 * 60 * 60 * 1000;
const base64 = (text: string) => Buffer.from(text).toString('base64');
const asked = ({ requests }: DemoCluster, what: string) => requests.filter(({ url }) => url.includes(what)).length;

/** With the key in an annotation too, as `kubectl apply` leaves it. */
function putSecret({ store }: DemoCluster, name: string, { cert, key }: Credential) {
  const data = { 'tls.crt': base64(cert), 'tls.key': base64(key) };
  const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': JSON.stringify({ data }) };
  store.put({ kind: 'Secret', type: 'kubernetes.io/tls', metadata: { name, annotations }, data });
}

test('Secrets are read only in their view, and listed live, most urgent first', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  await secrets.tab.click();
  await expect(app.page.getByRole('listbox', { name: 'Watched files' })).toBeVisible();
  expect(asked(cluster, '/secrets')).toBe(0);

  await secrets.show('Cluster');
  await expect(secrets.names).toHaveText(['www-tls', 'portal-tls']);
  await expect(secrets.row('www-tls')).toContainText('www.demo.example, demo.example');
  await expect(secrets.row('www-tls')).toContainText('1 Ingress · Key fits · Issued by Shop internal CA');
  await expect(secrets.row('portal-tls')).toContainText('2 pods');
  await expect(secrets.row('portal-tls')).toContainText(/3[01] days left/);

  const [expired, good] = await Promise.all([
    cluster.authority.issue({ commonName: 'old.example', notAfter: new Date(Date.now() - DAY_MS) }),
    cluster.authority.issue({ commonName: '<b>new.example</b>' }),
  ]);
  putSecret(cluster, 'good', good);
  putSecret(cluster, 'garbled', { ...good, cert: 'not a certificate' });
  putSecret(cluster, 'mixed', { ...good, key: expired.key });
  putSecret(cluster, 'keyless', { ...good, key: '' });
  putSecret(cluster, 'old', expired);
  await expect(secrets.names).toHaveText(['old', 'mixed', 'keyless', 'garbled', 'www-tls', 'portal-tls', 'good']);
  await expect(secrets.rows).toContainText([
    'Expired',
    'Wrong key',
    'No key',
    'Unusable',
    'Renewal failed',
    'Will go stale',
    'Trust not checked',
  ]);
  await expect(secrets.row('keyless')).not.toContainText('does not fit');
  await expect(secrets.row('good')).toContainText('<b>new.example</b>');

  await secrets.row('www-tls').click();
  await expect(secrets.section('cert-manager')).toContainText(/Ready.*overdue by.*after 22 attempts.*the order is/);
  await expectAccessible(app.page);
  cluster.store.delete('Secret', 'default', 'old');
  await app.pick('Namespace', 'All namespaces');
  await expect(secrets.row('dashboard-tls')).toContainText('monitoring');
  await expect(secrets.row('old')).toHaveCount(0);
  expect(asked(cluster, '/portforward')).toBe(0);

  // A context or namespace that was chosen for a forward has not been opened here.
  await app.page
    .getByRole('navigation')
    .getByRole('button', { name: /^Forwards/ })
    .click();
  await app.pick('Namespace', 'shop');
  await secrets.tab.click();
  await expect(app.page.getByRole('listbox', { name: 'Watched files' })).toBeVisible();
  expect(asked(cluster, '/shop/secrets')).toBe(0);
});

test('a Secret reads Valid only if its chain is accepted, and otherwise names the cause', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  const [root, oldRoot] = [await make({ name: 'Shop root', ca: true }), await make({ name: 'Shop root', ca: true })];
  const issuer = await make({ name: 'Shop issuer', ca: true, issuer: root });
  const ending = await make({ name: 'Shop issuer', ca: true, issuer: root, keyOf: issuer, days: [-300, 3.5] });
  const leaf = await make({ name: 'shop.example', sans: ['shop.example'], issuer, days: [-1, 300] });
  const put = (name: string, chain: Made[], ...ca: Made[]) => {
    const data = {
      'tls.crt': base64(pemOf(...chain)),
      'tls.key': base64(chain[0]?.key ?? ''),
      'ca.crt': base64(pemOf(...ca)),
    };
    cluster.store.put({ kind: 'Secret', type: 'kubernetes.io/tls', metadata: { name }, data });
  };
  put('whole', [leaf, issuer], root);
  put('old-root', [leaf, issuer], oldRoot);
  put('no-intermediate', [leaf], root);
  put('clients-ca', [leaf, issuer], await make({ name: 'Clients', ca: true }));
  put('ending', [leaf, ending], root);
  put('signer', [issuer], root);
  await secrets.open('old-root');
  await expect(secrets.state).toHaveText('Wrong CA key');
  await expect(secrets.section('Chain')).toContainText(/is in ca.crt, but the chain was signed.*Breaks here/);
  await expectAccessible(app.page);
  await expect(secrets.row('whole')).toContainText('Valid');
  await expect(secrets.row('no-intermediate')).toContainText('Issuer missing');
  await expect(secrets.row('clients-ca')).toContainText('Trust not checked');
  await expect(secrets.row('signer')).toContainText(/CA · No known use.*Valid/);
  await expect(secrets.row('ending')).toContainText(/Expires soon.*3 days left/);
  await secrets.row('ending').click();
  await expect(secrets.section('Chain')).toContainText('once Shop issuer ends');
  await app.button('Follow').click();
  await expect(secrets.section('Renewals')).toContainText('None since');
  put('ending', [leaf, issuer], root, oldRoot);
  await expect(secrets.section('Renewals')).toContainText(
    /Chain changed.*The chain gained Shop issuer.*ca.crt gained Shop root/,
  );
  await expect(secrets.state).toHaveText('Valid');
});

test('a check names the stale pod, its cause and its cure', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  await secrets.open('portal-tls');
  await expect(secrets.detail.getByText(/subPath.*renewal/)).toContainText('portal-admin');
  await expect(secrets.section('Used by')).toContainText('subPath mount at');
  await app.button('Check pods').click();
  await expect(secrets.section('Pods')).toContainText('2 current');

  await cluster.renewSecret(DAY_MS);
  await expect(secrets.section('Pods')).toContainText('The Secret has changed since its pods were checked');
  await app.button('Check pods').click();
  await expect(secrets.section('Pods')).toContainText('1 stale, 1 propagating');
  await expect(secrets.pods('Stale')).toContainText(/portal-admin-.*subPath/);
  await expect(secrets.state).toHaveText('1 stale pod');
  await expect(secrets.names.first()).toHaveText('portal-tls');
  await app.button('Copy the command').click();
  await expect
    .poll(() => app.clipboard())
    .toBe('kubectl rollout restart deployment/portal-admin -n default --context staging');
  await expectAccessible(app.page);

  cluster.rules.deny.push({ verb: '*', resource: 'pods/portforward' });
  await app.button('Check pods').click();
  await expect(secrets.pods('Unreachable').first()).toContainText('pods/portforward');
});

test('a followed Secret is checked by itself, and is followed at the next launch', async ({ app, cluster, launch }) => {
  const secrets = secretsOf(app);
  await secrets.open('portal-tls');
  await app.button('Follow').click();
  await expect(secrets.section('Renewals')).toContainText('None since');
  await secrets.show('Files');

  await cluster.renewSecret(0);
  await expect(secrets.tab).toContainText('1 to look at');
  await secrets.show('Followed');
  await expect(secrets.names).toHaveText(['portal-tls']);
  await expect(secrets.section('Renewals').getByRole('listitem').getByRole('listitem')).toHaveText([
    /^portal-admin-\S+ has not picked it up$/,
    /^portal-\S+ picked it up within/,
  ]);
  await expectAccessible(app.page);
  await app.electron.close();

  const again = await launch({ clusters: [cluster] });
  const later = secretsOf(again);
  await later.tab.click();
  await later.show('Followed');
  await later.row('portal-tls').click();
  await expect(later.section('Chain')).toContainText('portal.demo.example');
  await again.button('Stop following').click();
  await expect(again.page.getByRole('heading', { name: 'No Secret is followed' })).toBeVisible();
});

test('the notification of a near end leads to its Secret', async ({ app }) => {
  const secrets = secretsOf(app);
  const notifications = await secrets.recordNotifications();
  await secrets.open('www-tls');
  await app.button('Follow').click();
  await expect.poll(notifications.titles).toEqual([expect.stringContaining('www-tls')]);
  await app.button('Close details').click();
  await secrets.show('Files');
  await notifications.clickLast();
  await expect(secrets.detail.getByRole('heading', { level: 2 })).toHaveText('www-tls');
});

test('a notification that the system refuses is logged, and its Secret waits for the user', async ({ app, home }) => {
  const secrets = secretsOf(app);
  const notifications = await secrets.recordNotifications();
  await secrets.open('www-tls');
  await app.button('Follow').click();
  await expect.poll(notifications.titles).toHaveLength(1);
  await app.button('Close details').click();
  await secrets.show('Files');
  const window = await app.electron.browserWindow(app.page);
  // A test display has no other window to take the focus.
  await window.evaluate((native) => void (native.isFocused = () => false));
  await notifications.refuseLast();
  await expect.poll(() => readLog(home)).toMatch(/refused the notification.*www-tls.*not signed/);
  await expect(secrets.detail).toBeHidden();
  await window.evaluate((native) => void native.emit('focus'));
  await expect(secrets.detail.getByRole('heading', { level: 2 })).toHaveText('www-tls');
});

test("an Ingress's controller is named once, and each of its pods is asked", async ({ app }) => {
  const secrets = secretsOf(app);
  const dialog = app.page.getByRole('dialog', { name: 'Ingress controller' });
  await secrets.open('www-tls');
  await app.button('Name its controller…').click();
  await dialog.getByLabel('Namespace').fill('in gress');
  await app.button('Save and check').click();
  await expect(dialog).toContainText(/Use only letters.*Enter the service's name/);
  await expectAccessible(app.page);
  await dialog.getByLabel('Namespace').fill('ingress');
  await dialog.getByLabel('Service').fill('typo');
  await app.button('Save and check').click();
  await expect(secrets.pods('Unreachable')).toContainText('typo');

  await app.button('Change…').click();
  await dialog.getByLabel('Service').fill(' svc/Ingress-Controller ');
  await app.button('Save and check').click();
  await expect(secrets.pods('Current')).toContainText(
    /ingress\/ingress-controller-.* as www.demo.example for Ingress web/,
  );

  await app.pick('Namespace', 'shop');
  await secrets.row('storefront-tls').click();
  await app.button('Check pods').click();
  await expect(secrets.pods('Current')).toContainText('as shop.demo.example');
  await app.button('Change…').click();
  await app.button('Forget').click();
  await expect(app.button('Name its controller…')).toBeVisible();
});

test('a webhook whose caBundle does not trust its pods is flagged', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  const spec = { selector: { app: 'portal' }, ports: [{ port: 443, targetPort: 8443, protocol: 'TCP' }] };
  cluster.store.put({ kind: 'Service', metadata: { name: 'portal' }, spec });
  const trust = (cert: string) => {
    const clientConfig = { service: { namespace: 'default', name: 'portal', port: 443 }, caBundle: base64(cert) };
    const webhooks = [{ name: 'policy.demo.example', clientConfig }];
    cluster.store.put({ kind: 'ValidatingWebhookConfiguration', metadata: { name: 'policy' }, webhooks });
  };
  trust((await createAuthority('Another CA')).cert);
  await secrets.open('portal-tls');
  await expect(secrets.section('Used by')).toContainText('ValidatingWebhookConfiguration policy');
  await app.button('Check pods').click();
  await expect(secrets.state).toHaveText('Not trusted');
  await expect(secrets.section('Used by')).toContainText('The API server refuses its pods');
  await expectAccessible(app.page);

  trust(caOfPortal(cluster));
  await expect(async () => {
    await app.button('Check pods').click();
    await expect(secrets.section('Pods')).toContainText('checked');
    expect(await secrets.state.innerText()).toBe('Will go stale');
  }).toPass();
});

test('without permission to read Secrets, Certificates and handshakes tell', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  await cluster.renewSecret(0);
  cluster.rules.deny.push(...['secrets', 'apiservices'].map((resource) => ({ verb: '*', resource })));
  await secrets.open('portal-tls');
  await expect(app.page.getByText(/^Secrets cannot be read.*"list" on secrets/)).toBeVisible();
  await app.page.getByText('Some uses may be missing').click();
  await expect(app.page.getByRole('list', { name: 'Not listed' })).toHaveText(/^Webhooks.*apiservices/);
  await expect(secrets.row('portal-tls')).toContainText(/(89|90) days left/);
  await app.button('Check pods').click();
  await expect(secrets.section('Pods')).toContainText('1 stale, 1 current');
  await expectAccessible(app.page);

  cluster.rules.deny.length = 0;
  await app.button('Retry now').click();
  await expect(secrets.row('portal-tls')).toContainText('Key fits');
  await expect(app.button('Retry now')).toBeHidden();
});

test('no key reaches the window, the log or the settings', async ({ app, cluster, home }) => {
  const secrets = secretsOf(app);
  const pair = await cluster.authority.issue({ commonName: 'vault.example' });
  putSecret(cluster, 'vault', pair);
  putSecret(cluster, 'swapped', { cert: pair.key, key: pair.cert });
  putSecret(cluster, 'joined', { ...pair, cert: pair.cert + pair.key });
  await secrets.open('vault');
  await app.button('Follow').click();
  await expect(secrets.section('Renewals')).toBeVisible();
  await expect(secrets.rows).toHaveCount(5);
  const state = await secrets.snapshot();
  await app.electron.close();

  const settings = await readFile(settingsFile(home), 'utf8');
  expect(state).toContain(fingerprintOf(pair));
  expect(settings).toContain('"vault"');
  for (const trace of tracesOf(pair)) expect(state + settings + (await readLog(home))).not.toContain(trace);
});

test('files that are dropped on the Secrets are shown under Files, and their notice stays there', async ({
  app,
  cluster,
  home,
}) => {
  const secrets = secretsOf(app);
  const notice = app.page.getByText('Nothing was added');
  const [, key] = await writePair(home, await cluster.authority.issue({ commonName: 'lone.example' }));
  await secrets.open('portal-tls');
  await app.drop(key);
  await expect(notice).toBeVisible();
  await expect(secrets.list).toBeHidden();
  await secrets.show('Cluster');
  await expect(secrets.list).toBeVisible();
  await expect(notice).toBeHidden();
});

test('a long list is searched and walked by keyboard', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  const { keyboard } = app.page;
  const pair = await cluster.authority.issue({ commonName: 'tenant.example' });
  for (let index = 100; index < 400; index++) putSecret(cluster, `tenant-${index}`, pair);
  await keyboard.press('ControlOrMeta+k');
  await app.page.getByRole('dialog').waitFor();
  await keyboard.type('tls secrets');
  await keyboard.press('Enter');
  await expect(secrets.row('tenant-100')).toBeVisible();
  expect(await secrets.rows.count()).toBeLessThan(50);

  await secrets.search.fill('tenant-39');
  await expect(secrets.rows).toHaveCount(10);
  await secrets.search.fill('portal-admin');
  await expect(secrets.names).toHaveText(['portal-tls']);
  await secrets.search.fill('');
  await keyboard.press('ArrowDown');
  await keyboard.press('End');
  await expect(secrets.detail.getByRole('heading', { level: 2 })).toHaveText('tenant-399');
  await expect(secrets.row('tenant-399')).toBeInViewport();
  await app.button('Check pods').press('Enter');
  await expect(secrets.section('Pods')).toContainText('No running pod uses this Secret');
  await keyboard.press('Escape');
  await expect(secrets.detail).toBeHidden();
  await expect(secrets.list).toBeFocused();
});

test('an empty namespace and a cluster that is down say what to do', async ({ app, cluster }) => {
  const secrets = secretsOf(app);
  cluster.store.put({ kind: 'Namespace', metadata: { name: 'bare' } });
  await app.pick('Namespace', 'bare');
  await secrets.open();
  await expect(app.page.getByRole('heading', { name: 'No TLS Secrets in bare' })).toBeVisible();
  await expectAccessible(app.page);
  await app.button('Show all namespaces').click();
  await expect(secrets.rows).toHaveCount(4);
  await secrets.row('storefront-tls').click();
  await app.button('Follow').click();
  await expect(secrets.section('Pods')).toContainText('name its controller');

  await cluster.stop();
  await expect(app.page.getByRole('alert')).toContainText('This list may be out of date');
  await expect(secrets.rows).toHaveCount(4);
  await app.pick('Namespace', 'bare');
  await expect(app.page.getByRole('heading', { name: 'Cannot list the Secrets of staging' })).toBeVisible();
  await expectAccessible(app.page);
  await secrets.show('Followed');
  await expect(secrets.state).toHaveText('Not watched');
  await expect(secrets.tab).toContainText('1 to look at');
});

test('the toolbar of each view fits the smallest window', async ({ app }) => {
  const secrets = secretsOf(app);
  await desktopOf(app).setBounds({ x: 0, y: 0, width: 760, height: 480 });
  await expect.poll(() => app.page.evaluate('innerWidth')).toBeLessThanOrEqual(760);
  await secrets.open('www-tls');
  await app.button('Follow').click();
  await expect(secrets.tab).toContainText('1 to look at');
  await expect(secrets.search).toBeInViewport({ ratio: 1 });
  await secrets.show('Files');
  await expect(app.button('Scan a folder…')).toBeInViewport({ ratio: 1 });
});

test('the demo shows a renewal that one pod follows and one does not', async ({ launch }) => {
  const app = await launch();
  const secrets = secretsOf(app);
  await secrets.open();
  await app.button('Try the demo cluster').click();
  await app.button('Follow and renew portal-tls').click();
  await expect(secrets.section('Pods')).toContainText('1 stale, 1 current');
  await expect(secrets.pods('Stale')).toContainText(/portal-admin-.*subPath/);
  await expect(secrets.section('Renewals')).toContainText('picked it up within');
});
