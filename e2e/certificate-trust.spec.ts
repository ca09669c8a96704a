import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { describeCertificate } from '../electron/pki/parse/describe';
import { make, pemOf, type Made } from '../electron/pki/testing/chains';
import { kubeconfigOf, secretOf } from '../electron/pki/testing/manifests';
import { opensslIn } from '../electron/pki/testing/openssl';
import { shortKey } from '../shared/chain-verdict';
import { expectAccessible } from './testing/axe';
import { certificatesOf, serveTls, writePair } from './testing/certificates';
import { expect, test } from './testing/fixtures';

const root = await make({ name: 'Shop CA', ca: true });
const namesake = await make({ name: 'Shop CA', ca: true });
const middle = await make({ name: 'Shop Issuing CA', ca: true, issuer: root });
const ended = await make({ name: 'Shop Issuing CA', ca: true, issuer: root, keyOf: middle, days: [-90, -1] });
const leafOf = (name: string, issuer: Made, days?: [number, number]) =>
  make({ name, issuer, sans: [name], usages: ['serverAuth'], days });
const credentialOf = (leaf: Made, ...issuers: Made[]) => ({ cert: pemOf(leaf, ...issuers), key: leaf.key });
const keyOf = ({ x509 }: Made) => `key ${shortKey(describeCertificate(x509))}`;

test('each file reads as a client would find it, the most urgent first', async ({ launch, home }) => {
  const top = path.join(home, 'pki');
  const ending = await make({ name: 'Old Issuing CA', ca: true, issuer: root, days: [-360, 3] });
  const folders: [string, [Made, ...Made[]], Made?][] = [
    ['a', [await leafOf('valid.test', middle), middle], root],
    ['b', [await leafOf('private.test', await make({ name: 'Unseen CA', ca: true }), [-1, 40])]],
    ['c', [await leafOf('ending.test', ending, [-1, 300]), ending], root],
    ['d', [await leafOf('rotated.test', middle), middle], namesake],
  ];
  for (const [folder, chain, ca] of folders) {
    await writePair(path.join(top, folder), credentialOf(...chain));
    if (ca) await writeFile(path.join(top, folder, 'ca.crt'), ca.pem);
  }
  await writeFile(path.join(top, 'a', 'ca.key'), root.key);
  const app = await launch();
  const certs = certificatesOf(app);
  await certs.tab.click();
  await certs.add([top], 'Scan a folder…');
  await expect(certs.rows).toContainText([
    /rotated\.test.*Wrong CA key/,
    /ending\.test.*The intermediate Old Issuing CA expires before the leaf.*Expires soon/,
    /private\.test.*Trust not checked/,
    /valid\.test.*Valid/,
  ]);
  await expect(certs.tab).toHaveText('Certificates2 to look at');
  await expect(certs.row('CA with its key')).toContainText(new RegExp(`Shop CA ${keyOf(root)}.*Loaded`));
  await expect(certs.row(`Shop CA ${keyOf(namesake)}`)).toHaveCount(1);

  await certs.row('rotated.test').click();
  const links = certs.section('Chain in use').getByRole('list', { name: 'Chain' }).getByRole('listitem');
  await expect(links).toContainText(['rotated.test', 'Shop Issuing CA', 'Breaks here', keyOf(namesake)]);
  await expectAccessible(app.page);
  await writeFile(path.join(top, 'd', 'ca.crt'), pemOf(namesake, root));
  await expect(certs.state).toHaveText('Valid');
  await links.first().getByText('rotated.test').click();
  await expect(certs.section('Chain in use')).toContainText('Usagesserver auth');
  await expect(certs.tab).toHaveText('Certificates1 to look at');

  await writeFile(path.join(top, 'b', 'ca.crt'), (await make({ name: 'Unseen CA', ca: true })).pem);
  await expect(certs.row('private.test')).toContainText('Wrong CA key');
});

test('a server that keeps a replaced intermediate, or lacks its name, is not valid', async ({ launch, home }) => {
  const folder = path.join(home, 'shop');
  const leaf = await leafOf('shop.test', middle);
  const [cert, key] = await writePair(folder, credentialOf(leaf, ended));
  await writeFile(path.join(folder, 'ca.crt'), root.pem);
  const server = await serveTls(credentialOf(leaf, ended));
  const app = await launch();
  const certs = certificatesOf(app);
  await certs.tab.click();
  await certs.add([cert]);
  await expect(certs.state).toHaveText('Expired');
  await app.button('Attach a server…').click();
  await app.page.getByLabel('Host', { exact: true }).fill(`127.0.0.1:${server.port}`);
  await app.button('Attach').click();
  await certs.add([key]);
  await expect(certs.rows).toContainText([/Pair.*The intermediate Shop Issuing CA expired/]);
  await expect(certs.rows).toHaveCount(1);

  await writeFile(cert, pemOf(leaf, middle));
  await expect(certs.section('Server')).toContainText(/Still serving the old chain.*Shop Issuing CA expired/);
  await expect(certs.state).toHaveText('Not served');
  await expectAccessible(app.page);
  server.reload(credentialOf(leaf, middle));
  await expect(certs.state).toHaveText('Valid');

  await app.button('Edit…').click();
  await app.page.getByLabel('Server name').fill('api.test');
  await app.button('Save').click();
  await expect(certs.state).toHaveText('Wrong name');
  await expect(certs.section('Server')).toContainText('does not cover api.test');
  server.close();
  await app.button('Check now').click();
  await expect(certs.state).toHaveText('Unreachable');
});

test('a PKCS#12 file that was unlocked once is calm at the next launch, and shows its end', async ({
  launch,
  home,
}) => {
  const folder = path.join(home, 'shop');
  await mkdir(folder);
  await writePair(folder, credentialOf(await leafOf('shop.test', middle), middle));
  opensslIn(folder)('pkcs12 -export -in tls.crt -inkey tls.key -passout pass:sesame -out web.p12');
  let app = await launch();
  let certs = certificatesOf(app);
  await certs.tab.click();
  await certs.add([path.join(folder, 'web.p12')]);
  await expect(certs.tab).toHaveText('Certificates1 to look at');
  await app.page.getByLabel('Passphrase').fill('sesame');
  await app.button('Unlock').click();
  await expect(certs.state).toHaveText('Trust not checked');
  await app.electron.close();
  expect(await readFile(path.join(home, 'user-data', 'settings.json'), 'utf8')).not.toMatch(/sesame|PRIVATE/);

  app = await launch();
  certs = certificatesOf(app);
  await certs.tab.click();
  await expect(certs.row('shop.test')).toContainText(/Locked.*left/);
  await expect(certs.tab).toHaveText('Certificates');
  await certs.row('shop.test').click();
  await expect(certs.section('Chain on disk')).toContainText('Shop Issuing CA');
  await expectAccessible(app.page);
});

test('a dropped Secret or kubeconfig is judged by the CA that it holds', async ({ launch, home }) => {
  const [server, client] = [credentialOf(await leafOf('web.test', root)), await make({ name: 'admin', issuer: root })];
  const [secret, kubeconfig] = [path.join(home, 'secret.json'), path.join(home, 'admin.conf')];
  const values = { 'tls.crt': server.cert, 'tls.key': server.key, 'ca.crt': namesake.pem };
  await writeFile(secret, JSON.stringify(secretOf('web', values)));
  await writeFile(kubeconfig, JSON.stringify(kubeconfigOf(root.pem, credentialOf(client))));
  const app = await launch();
  const certs = certificatesOf(app);
  await certs.tab.click();
  await expect(app.button('Add files…').first()).toBeVisible();
  await app.drop(secret);
  await expect(certs.state).toHaveText('Wrong CA key');
  await app.drop(kubeconfig);
  await expect(certs.rows).toContainText([/web\.test.*Wrong CA key/, /admin.*Valid/]);
});
