import { createPrivateKey } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { createAuthority } from '../electron/demo/network/pki';
import { opensslIn } from '../electron/pki/testing/openssl';
import { expectAccessible } from './testing/axe';
import { certificatesOf, fingerprintOf, servedAt, serveTls, writePair } from './testing/certificates';
import { expect, test } from './testing/fixtures';

const WEB = 'service web port 80';
const DAY_MS = 86_400_000;
const authority = await createAuthority('Shop CA');
const issue = (commonName = 'shop.test') => authority.issue({ commonName, sans: [commonName, 'localhost'] });
const settingsIn = (home: string) => readFile(path.join(home, 'user-data', 'settings.json'), 'utf8');

test('a rotation goes from loaded to failed, with the old certificate still served, to loaded', async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const certs = certificatesOf(app);
  const notifications = await certs.recordNotifications();
  const forwardsTab = app.page.getByRole('navigation').getByRole('button', { name: /^Forwards/ });
  await certs.tab.click();
  await app.button('Serve over HTTPS').click();
  await expect(certs.state).toHaveText('Valid');
  await expect(certs.section('Server')).toContainText('Serving the current certificate');
  const file = await certs
    .section('Files')
    .getByText(/tls\.crt$/)
    .innerText();
  const onDisk = async () => fingerprintOf({ cert: await readFile(file, 'utf8') });
  const first = await onDisk();

  await forwardsTab.click();
  const port = Number((await app.httpsUrl(WEB)).port);
  expect(await servedAt(port)).toBe(first);

  await app.button('Show its certificate').click();
  await app.button('Rotate with the wrong key').click();
  await expect(certs.state).toHaveText('Failed');
  expect(await onDisk()).not.toBe(first);
  expect(await servedAt(port)).toBe(first);
  await expect(certs.section('In use and on disk differ')).toContainText(first + (await onDisk()));
  await expect(certs.section('Server')).toContainText('Serving the last good certificate');
  await expect(certs.rows.first()).toContainText('Failed');
  await expect(certs.tab).toHaveText('Certificates1 to look at');
  await expect.poll(notifications.titles).toEqual(['web.demo.localhost did not reload']);
  await expectAccessible(app.page);

  await app.button('Close details').click();
  await forwardsTab.click();
  await notifications.clickLast();
  await expect(certs.state).toHaveText('Failed');

  await app.button('Rotate').click();
  await expect(certs.state).toHaveText('Valid');
  expect(await onDisk()).not.toBe(first);
  expect(await servedAt(port)).toBe(await onDisk());
  await expect(certs.section('Server')).toContainText('Serving the current certificate');
  await expect(certs.section('History').getByRole('listitem')).toContainText(['New certificate', 'Failed', 'Loaded']);
  await expect(certs.tab).toHaveText('Certificates');
  expect(await notifications.titles()).toHaveLength(1);
});

test('a server that lags is told from one that reloaded, and a restart keeps the entry', async ({ launch, home }) => {
  const [first, second] = [await issue(), await issue()];
  const folder = path.join(home, 'shop');
  const server = await serveTls(first);
  let app = await launch();
  let certs = certificatesOf(app);
  await certs.tab.click();
  await expect(app.page.getByText('No certificates yet')).toBeVisible();
  await expectAccessible(app.page);
  await certs.add(await writePair(folder, first));
  await app.button('Attach a server…').click();
  await app.page.getByLabel('Host', { exact: true }).fill(`127.0.0.1:${server.port}`);
  await expectAccessible(app.page);
  await app.button('Attach').click();
  await expect(certs.section('Server')).toContainText('Serving the current certificate');

  await writePair(folder, second);
  await expect(certs.section('Server')).toContainText(/Still serving the old one, \d+ s after the change/);
  await expect(certs.tab).toHaveText('Certificates1 to look at');
  await expectAccessible(app.page);
  server.reload(second);
  await expect(certs.section('Server')).toContainText('Serving the current certificate');

  await app.electron.close();
  app = await launch();
  certs = certificatesOf(app);
  await certs.tab.click();
  await certs.row('shop.test').click();
  await expect(certs.section('Server')).toContainText(`Serving the current certificate127.0.0.1:${server.port}`);
  server.close();
  await app.button('Check now').click();
  await expect(certs.section('Server')).toContainText('Could not check');
  await expect(certs.row('shop.test')).toContainText('Unreachable');

  await app.button('Stop watching').click();
  await expect(app.page.getByText('No certificates yet')).toBeVisible();
  await expect.poll(() => settingsIn(home)).not.toContain('tls.crt');
});

test('a dropped, encrypted pair asks for its passphrase, and no secret is shown or saved', async ({ launch, home }) => {
  const passphrase = 'correct horse';
  const plain = await issue();
  const key = createPrivateKey(plain.key).export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase });
  const app = await launch();
  const certs = certificatesOf(app);
  await certs.tab.click();
  const drop = await app.drag(...(await writePair(path.join(home, 'shop'), { ...plain, key: key.toString() })));
  await expect(app.page.getByText('Drop certificates, keys or folders')).toBeVisible();
  await drop();
  await expect(certs.state).toHaveText('Locked');
  await expectAccessible(app.page);

  await app.page.getByLabel('Passphrase').fill('wrong horse');
  await app.button('Unlock').click();
  await expect(app.page.getByLabel('Passphrase')).toHaveAccessibleDescription(/does not open/);
  await expect(certs.state).toHaveText('Locked');
  await app.page.getByLabel('Passphrase').fill(passphrase);
  await app.button('Unlock').click();
  await expect(certs.state).toHaveText('Trust not checked');

  const snapshot = await certs.snapshot();
  await app.electron.close();
  const keyLines = `${plain.key}\n${key.toString()}`.split('\n').filter((line) => line.length > 20);
  for (const text of [snapshot, await settingsIn(home)]) {
    expect(text).toContain('tls.key');
    for (const secret of ['horse', ...keyLines]) expect(text).not.toContain(secret);
  }
});

test('a scan puts problems first, says what it skipped, and draws only the rows in view', async ({ launch, home }) => {
  const folder = path.join(home, 'many');
  for (let index = 0; index < 60; index++)
    await writePair(path.join(folder, `app-${index}`), await issue(`app-${index}.test`));
  const ended = await authority.issue({ commonName: 'ended.test', notAfter: new Date(Date.now() - DAY_MS) });
  await writePair(path.join(folder, 'zzz'), ended);
  await writeFile(path.join(folder, 'lonely.key'), (await issue()).key);
  const roots = await Promise.all(Array.from({ length: 150 }, (_, index) => createAuthority(`Root ${index}`)));
  await writeFile(path.join(folder, 'roots.pem'), roots.map(({ cert }) => cert).join(''));
  const app = await launch();
  const certs = certificatesOf(app);
  await certs.tab.click();
  await certs.add([folder], 'Scan a folder…');
  await expect(app.page.getByRole('note')).toContainText('Watching 62 items.');
  await expect(app.page.getByRole('list', { name: 'Skipped files' })).toContainText('lonely.key');
  await expect(certs.rows.first()).toContainText(/ended\.test.*Expired/);
  expect(await certs.rows.count()).toBeLessThan(30);
  await expectAccessible(app.page);

  await app.page.getByRole('searchbox').fill('root 149');
  await certs.row('Bundle of 150').click();
  await app.button('Show all 150').click();
  await expect(certs.section('Certificates in use').getByRole('group')).toHaveCount(150);
});

test('files without a key, or with a rare one, read as what they are', async ({ launch, home }) => {
  const file = (name: string) => path.join(home, name);
  const openssl = opensslIn(home);
  const ended = await authority.issue({ commonName: 'ended.test', notAfter: new Date(Date.now() - DAY_MS) });
  await writeFile(file('fullchain.pem'), ended.cert + authority.cert);
  await writeFile(file('ca.crt'), authority.cert);
  await writeFile(file('store.jks'), Buffer.from('feedfeed00000002', 'hex'));
  await writeFile(file('half.pem'), authority.cert.slice(0, 300));
  openssl('pkcs12 -export -nokeys -in ca.crt -passout pass:sesame -out trust.p12');
  openssl('ecparam -name prime256v1 -genkey -noout -param_enc explicit -out rare.key');
  openssl('req -x509 -key rare.key -subj /CN=rare.test -out rare.crt');
  const app = await launch();
  const certs = certificatesOf(app);
  const notifications = await certs.recordNotifications();
  await certs.tab.click();

  await certs.add([file('fullchain.pem')]);
  await expect(certs.row('ended.test')).toContainText(/Chain of 2.*Expired.*Ended/);
  await expect(certs.tab).toHaveText('Certificates1 to look at');
  await expect.poll(notifications.titles).toEqual(['ended.test has expired']);

  await certs.add([file('trust.p12')]);
  await app.page.getByLabel('Passphrase').fill('sesame');
  await app.button('Unlock').click();
  await expect(certs.row('Shop CA')).toContainText(/CA bundle.*Loaded/);
  await expect(certs.state).toHaveText('Loaded');

  await certs.add([file('rare.crt'), file('rare.key')]);
  await expect(certs.detail).toContainText('would refuse rare.key: its key has explicit curve parameters');
  await expect(certs.state).toHaveText('Loaded');

  await certs.add([file('half.pem'), file('store.jks')]);
  const skipped = app.page.getByRole('list', { name: 'Skipped files' });
  await expect(skipped).toContainText('half.pem is cut short');
  await expect(skipped).toContainText('store.jks is cut short');
  await expectAccessible(app.page);
});

test('the options serve a forward as HTTPS, which can then be an endpoint', async ({ app, home }) => {
  const pair = await issue();
  const files = await writePair(path.join(home, 'shop'), pair);
  const certs = certificatesOf(app);
  const links = await app.recordOpenedLinks();
  await app.fillOptions('service web', {});
  await app.page.getByLabel('Serve as HTTPS').check();
  await app.button('Forward').click();
  await expect(app.page.getByText('Choose the certificate to serve.')).toBeVisible();
  await app.willPick(files[0]);
  await app.button('Browse: Certificate').click();
  await expect(app.page.getByLabel('Certificate', { exact: true })).toHaveValue(files[0]);
  await app.page.getByLabel('Key', { exact: true }).fill('shop/tls.key');
  await app.button('Forward').click();
  await expect(app.page.getByRole('alert')).toContainText('is not a full path');
  await expectAccessible(app.page);
  await app.page.getByLabel('Key', { exact: true }).fill('~/shop/tls.key');
  await app.button('Forward').click();
  const url = await app.httpsUrl(WEB);
  expect(await servedAt(Number(url.port))).toBe(fingerprintOf(pair));
  await app.button('Open in browser').click();
  await expect.poll(links).toEqual([url.href]);

  await certs.tab.click();
  await expect(certs.row('Context staging').first()).toBeVisible();
  await expect(certs.row('shop.test')).toContainText('HTTPS on service web');
  await certs.add(files);
  await app.button('Attach a server…').click();
  await app.page.getByRole('button', { name: 'Reach it through' }).click();
  await app.page.getByRole('option', { name: WEB }).click();
  await app.button('Attach').click();
  await expect(certs.section('Server')).toContainText('Serving the current certificate');
});

test('a damaged settings file is reported', async ({ launch, home }) => {
  await (await launch()).electron.close();
  await writeFile(path.join(home, 'user-data', 'settings.json'), '{ "version": 1,');
  const app = await launch();
  await expect(app.page.getByRole('alert')).toContainText('not valid JSON');
  await expectAccessible(app.page);
  await app.button('Dismiss').click();
  await expect(app.page.getByRole('alert')).toBeHidden();
});
