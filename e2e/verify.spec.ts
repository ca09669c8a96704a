import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { make, pemOf, type Made } from '../electron/pki/testing/chains';
import type { App } from './testing/app';
import { expectAccessible } from './testing/axe';
import { certificatesOf } from './testing/certificates';
import { expect, test } from './testing/fixtures';
import { caOfPortal } from './testing/secrets';

function verifyOf({ page }: App) {
  const dialog = page.getByRole('dialog', { name: 'Verify a certificate' });
  const answer = dialog.getByRole('region', { name: 'Answer' });
  return {
    dialog,
    answer,
    links: answer.getByRole('list', { name: 'Chain' }).getByRole('listitem'),
    async ask(fields: Record<string, string>) {
      for (const [name, value] of Object.entries(fields)) await dialog.getByRole('textbox', { name }).fill(value);
      await dialog.getByRole('button', { name: 'Verify', exact: true }).click();
    },
  };
}

async function save(home: string, name: string, ...held: Made[]) {
  await writeFile(path.join(home, name), pemOf(...held));
  return path.join(home, name);
}

test('a missing intermediate, an unknown root and a root with another key each get their own answer', async ({
  app,
  home,
}) => {
  const [root, oldRoot] = [await make({ name: 'Shop Root', ca: true }), await make({ name: 'Shop Root', ca: true })];
  const issuing = await make({ name: 'Shop Issuing', ca: true, issuer: root });
  const leaf = await make({ name: 'web', sans: ['web.shop.svc'], issuer: issuing });
  const verify = verifyOf(app);
  await certificatesOf(app).tab.click();
  await app.button('Verify…').click();
  await verify.dialog.getByRole('button', { name: 'What to verify' }).click();
  await app.page.getByRole('option', { name: 'A file' }).click();

  await verify.ask({ 'Certificate or chain': await save(home, 'full.pem', leaf, issuing, root) });
  await expect(verify.answer).toContainText('Untrusted root');
  await expect(verify.links).toContainText([
    'web',
    'Shop Issuing',
    /Shop Root.*Breaks here.*not in this computer's roots/,
  ]);
  await verify.ask({ 'CA bundle': await save(home, 'old.pem', oldRoot) });
  await expect(verify.answer).toContainText('Wrong CA key');
  await expect(verify.links.last()).toContainText(/Same name.*in old\.pem/);
  await expectAccessible(app.page);
  await verify.ask({ 'CA bundle': await save(home, 'ca.pem', root), 'Host name': 'web.shop.svc' });
  await expect(verify.answer).toContainText('A client with ca.pem accepts it as a server for web.shop.svc.');

  await verify.dialog.getByRole('textbox', { name: 'Certificate or chain' }).fill(await save(home, 'leaf.pem', leaf));
  await expect(verify.answer).toBeEmpty();
  await verify.ask({});
  await expect(verify.links).toContainText(['web', /Shop Issuing.*Breaks here.*missing/]);
  await verify.ask({ 'Certificate or chain': path.join(home, 'absent.pem') });
  await expect(verify.answer).toContainText('absent.pem');
});

test('a forward is verified from its row, and a server by its address', async ({ app, cluster, home }) => {
  const ca = path.join(home, 'ca.crt');
  await writeFile(ca, caOfPortal(cluster));
  const subject = 'deployment portal port 8443';
  const port = await app.forward(subject);
  const verify = verifyOf(app);
  await app
    .row(subject)
    .getByRole('button', { name: /^More for/ })
    .click();
  await app.page.getByRole('menuitem', { name: 'Verify its certificate…' }).click();
  await verify.ask({ 'CA bundle': ca });
  await expect(verify.answer).toContainText('accepts it as a server. No host name was checked.');
  await verify.ask({ 'Host name': 'portal.default.svc' });
  await expect(verify.answer).toContainText('as a server for portal.default.svc');

  await verify.dialog.getByRole('button', { name: 'What to verify' }).click();
  await app.page.getByRole('option', { name: 'A server' }).click();
  await verify.ask({ Address: `https://localhost:${port}/` });
  await expect(verify.answer).toContainText(/Wrong name.*does not cover localhost/);
});
