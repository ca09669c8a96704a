import { createPrivateKey } from 'node:crypto';
import path from 'node:path';
import { createAuthority } from '../electron/demo/network/pki';
import type { App } from './testing/app';
import { expectAccessible } from './testing/axe';
import { certificatesOf, serveTls, writePair } from './testing/certificates';
import { expect } from './testing/fixtures';
import { activate, expectReachable, tabTo } from './testing/keyboard';
import { configMap, test } from './testing/kustomize';
import { freePort, holdPort, isListening, podNameAt } from './testing/net';

// Nothing here clicks, fills or focuses: every step is a key that goes to whatever has the focus.

const SMALLEST = { width: 900, height: 600 };

async function audit({ page }: App) {
  await expectReachable(page);
  await expectAccessible(page);
}

/** Opens a row's menu and takes the action that starts with these letters. */
async function chooseByKeys(app: App, row: string, letters: string) {
  await activate(app.button(`More for ${row}`));
  await expect(app.page.getByRole('menuitem').first()).toBeFocused();
  await app.page.keyboard.type(letters);
  await expect(app.page.getByRole('menuitem', { name: letters })).toBeFocused();
  await app.page.keyboard.press('Enter');
}

async function pickByKeys({ page }: App, label: string, typed: string) {
  const picker = page.getByRole('button', { name: `${label}: ` }).last();
  await activate(picker);
  const list = page.getByRole('dialog', { name: label, exact: true });
  await expect(list.getByRole('searchbox')).toBeFocused();
  await page.keyboard.type(typed);
  await expect(list.getByRole('option', { name: typed })).toHaveAttribute('data-focused');
  await page.keyboard.press('Enter');
  await expect(picker).toBeFocused();
}

test('a port is forwarded, saved, grouped, deleted and brought back', async ({ launch }) => {
  const app = await launch();
  const { page } = app;
  const { keyboard } = page;
  await page.setViewportSize(SMALLEST);
  await expect(app.button('Add a kubeconfig…')).toBeFocused();
  await expectReachable(page);
  await activate(app.button('Try the demo cluster'));
  await expect(app.search).toBeFocused();
  await keyboard.type('service/web');
  await expect(page.getByRole('heading', { name: 'Services 1' })).toBeVisible();
  await keyboard.press('ArrowDown');
  await keyboard.press('Enter');
  const port = await app.localPort(app.row('service web port 80'));
  expect(await podNameAt(port)).toMatch(/^web-/);
  await activate(app.button('Event log'));
  await audit(app);

  await activate(app.button('Save this forward'));
  await expect(page.getByRole('textbox', { name: 'Name' })).toBeFocused();
  await expectAccessible(page);
  await keyboard.type('Web\n');
  await expect(app.button('More for Web')).toBeFocused();
  await keyboard.press('Enter');
  await expect(page.getByRole('menu')).toBeVisible();
  await expectAccessible(page);
  await keyboard.press('Escape');
  await expect(app.button('More for Web')).toBeFocused();

  await chooseByKeys(app, 'Web', 'Copy');
  await expect(page.getByText('Copied the kubectl command.')).toBeVisible();
  expect(await app.clipboard()).toContain('service/web');
  await keyboard.press('Escape');

  await chooseByKeys(app, 'Web', 'Edit');
  await activate(app.button('Add a port'));
  await expect(page.getByLabel('Remote port 2')).toBeFocused();
  await tabTo(page.getByLabel('Serve as HTTPS'));
  await keyboard.press('Space');
  await expect(app.button('Save')).toBeInViewport({ ratio: 1 });
  await activate(app.button('Save'));
  await expect(page.getByLabel('Remote port 2')).toBeFocused();
  await audit(app);
  await activate(app.button('Remove port 2'));
  await expect(page.getByRole('dialog').locator(':focus')).toBeVisible();
  await tabTo(page.getByLabel('Serve as HTTPS'));
  await keyboard.press('Space');
  await pickByKeys(app, 'Group', 'Shop');
  await activate(app.button('Save'));
  await expect(page.getByRole('group', { name: 'Shop' }).getByRole('button', { name: 'More for Web' })).toBeFocused();

  await activate(app.button('Stop all of Shop'));
  await expect(app.button('Start all of Shop')).toBeFocused();
  await expect.poll(() => isListening(port)).toBe(false);
  await chooseByKeys(app, 'Web', 'Delete');
  await expect(app.button('Undo')).toBeFocused();
  await expectAccessible(page);
  await keyboard.press('Enter');
  await expect(app.button('More for Web')).toBeFocused();
  await chooseByKeys(app, 'group Shop', 'Delete');
  await expect(app.button('Undo')).toBeFocused();
  await keyboard.press('Enter');
  await expect(app.button('More for group Shop')).toBeFocused();
  await audit(app);
});

test('the focus stays near when its row or button goes, and Escape closes what is on top', async ({ app, cluster }) => {
  const { page } = app;
  const { keyboard } = page;
  await page.setViewportSize(SMALLEST);
  for (const name of ['job-1', 'job-2', 'job-3']) await cluster.addPod({ name, ports: [{ port: 5000 }] });
  await keyboard.press('/');
  await keyboard.type('no such thing');
  await audit(app);
  await activate(app.button('Clear search'));
  await expect(app.search).toBeFocused();
  await keyboard.type('pod/job-');
  await expect(page.getByRole('heading', { name: 'Pods 3' })).toBeVisible();
  await keyboard.press('ArrowDown');
  await keyboard.press('ArrowDown');
  await expect(app.port('pod job-2 port 5000')).toBeFocused();
  await cluster.removePod('default', 'job-2');
  await expect(app.button('Options for pod job-3')).toBeFocused();

  await keyboard.press('Enter');
  await expect(page.getByLabel('Local port')).toBeFocused();
  await expectReachable(page);
  await keyboard.press('Escape');
  await expect(app.button('Options for pod job-3')).toBeFocused();
  await keyboard.press('Enter');
  await expect(page.getByLabel('Local port')).toBeFocused();
  const held = await holdPort();
  await keyboard.type(`${held.port}\n`);
  await expect(app.button('Retry')).toBeVisible();
  await expectReachable(page);
  await held.release();
  await activate(app.button('Retry'));
  await expect(app.button('More for pod job-3 port 5000')).toBeFocused();

  await keyboard.press('ControlOrMeta+k');
  await expect(page.getByRole('combobox')).toBeFocused();
  await expectReachable(page);
  await keyboard.type('stop job-3\n');
  await expect(page.getByText('Stopped job-3:5000.')).toBeVisible();
  await expect(app.button('Import…')).toBeFocused();
  // Under the focus it would stay for good.
  await tabTo(app.button('Dismiss'));
  await keyboard.press('Escape');
  await expect(page.getByText('Stopped job-3:5000.')).toBeHidden();
  await expect(app.search).toBeFocused();

  await activate(app.picker('Namespace'));
  await expect(page.getByRole('dialog').getByRole('searchbox')).toBeFocused();
  await audit(app);
  await keyboard.press('Escape');
  await expect(app.picker('Namespace')).toBeFocused();
});

test('a host is forwarded to, and its relay is read, allowed and withdrawn', async ({ app }) => {
  const { page } = app;
  const { keyboard } = page;
  await page.setViewportSize(SMALLEST);
  await activate(app.button('Forward to a host…'));
  await expect(page.getByLabel('Host', { exact: true })).toBeFocused();
  await expectReachable(page);
  await tabTo(page.getByLabel('Host', { exact: true }));
  await keyboard.type('db.example.com:5432\n');
  const question = page.getByRole('dialog', { name: 'Allow relays in staging?' });
  await expect(question).toBeFocused();
  // One Enter too many is no consent.
  await keyboard.press('Enter');
  await activate(app.button('Manifest'));
  await expect(question).toContainText('kind: Job');
  await expectReachable(page);
  await activate(app.button('Allow relays'));
  await expect(app.row('host db.example.com port 5432')).toBeVisible();
  await expect(app.button('Forward to a host…')).toBeFocused();

  await activate(app.button('Relay settings'));
  await expect(page.getByLabel('Image', { exact: true })).toBeFocused();
  await expectReachable(page);
  await activate(app.button('Withdraw consent'));
  await expect(page.getByRole('dialog')).toContainText('not allowed here');
  await expect(page.getByRole('dialog').locator(':scope:focus-within')).toBeVisible();
  await keyboard.press('Escape');
  await activate(app.button('Review the relay…'));
  await expect(question).toBeFocused();
  await keyboard.press('Escape');
  await expect(app.button('Review the relay…')).toBeFocused();
});

test('a namespace is opened, its names are walked, and its proxy is stopped', async ({ app }) => {
  const { page } = app;
  const { keyboard } = page;
  await page.setViewportSize(SMALLEST);
  const links = await app.recordOpenedLinks();
  await activate(app.button('Open this namespace'));
  const port = await app.localPort(page.getByRole('dialog'));
  await audit(app);
  await tabTo(app.button('Copy api.default.svc'));
  await keyboard.press('End');
  await expect(app.button('Copy web.default.svc')).toBeFocused();
  await keyboard.press('ArrowRight');
  await keyboard.press('Enter');
  await expect.poll(links).toEqual([`http://web.default.localhost:${port}/`]);
  await keyboard.press('Home');
  await keyboard.press('ArrowRight');
  await keyboard.press('ArrowRight');
  await keyboard.press('Tab');
  await expect(page.getByRole('radio', { checked: true })).toBeFocused();
  await keyboard.press('Escape');
  await expect(app.button('Open this namespace')).toBeFocused();
  await expectReachable(page);
  await activate(app.button('Names and settings…'));
  await activate(app.button('Stop the proxy'));
  await expect(app.button('Import…')).toBeFocused();
});

test('pasted commands are imported', async ({ app }) => {
  const { page } = app;
  await page.setViewportSize(SMALLEST);
  const port = await freePort();
  await activate(app.button('Import…'));
  await expect(page.getByLabel('Commands or exported text')).toBeFocused();
  await page.keyboard.type(`kubectl port-forward svc/web ${port}:80`);
  await expectReachable(page);
  await activate(app.button('Review'));
  await expect(app.button('Back')).toBeFocused();
  await pickByKeys(app, 'Context, where none is named', 'staging');
  await expectReachable(page);
  await activate(app.button('Add 1 forward'));
  await expect(app.button('Import…')).toBeFocused();
  await activate(app.button('Start'));
  expect(await app.localPort(page.getByRole('article'))).toBe(port);
});

test('a pair is added, unlocked, given a server and removed', async ({ launch, home }) => {
  const pair = await (await createAuthority('Shop CA')).issue({ commonName: 'shop.test' });
  const key = createPrivateKey(pair.key).export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-256-cbc',
    passphrase: 'sesame',
  });
  const server = await serveTls(pair);
  const app = await launch();
  const { page } = app;
  const { keyboard } = page;
  const certs = certificatesOf(app);
  await page.setViewportSize(SMALLEST);
  await app.willPick(...(await writePair(path.join(home, 'shop'), { ...pair, key: key.toString() })));
  await activate(certs.tab);
  await expect(app.button('Add files…')).toBeVisible();
  await expectReachable(page);
  await activate(app.button('Add files…'));
  await expect(certs.state).toHaveText('Locked');
  await expect(page.getByRole('searchbox')).toBeFocused();
  await tabTo(page.getByLabel('Passphrase'));
  await keyboard.type('sesame\n');
  await expect(certs.state).toHaveText('Trust not checked');
  await expect(certs.detail.locator('summary')).toBeFocused();

  await activate(app.button('Attach a server…'));
  await expect(page.getByLabel('Host', { exact: true })).toBeFocused();
  await expectReachable(page);
  await keyboard.press('Escape');
  await expect(app.button('Attach a server…')).toBeFocused();
  await keyboard.press('Enter');
  await expect(page.getByLabel('Host', { exact: true })).toBeFocused();
  await keyboard.type(`127.0.0.1:${server.port}\n`);
  await expect(certs.section('Server')).toContainText('Serving the current certificate');
  await expect(app.button('Edit…')).toBeFocused();
  await expectReachable(page);

  await tabTo(app.button('Check now'));
  await keyboard.press('Escape');
  await expect(certs.detail).toBeHidden();
  await expect(certs.row('shop.test')).toBeFocused();
  await keyboard.press('/');
  await keyboard.press('ArrowDown');
  await expect(certs.row('shop.test')).toBeFocused();
  await keyboard.press('Enter');
  await activate(app.button('Stop watching'));
  await expect(page.getByRole('heading', { name: 'No certificates yet' })).toBeFocused();
  server.close();
});

test('a source is previewed, corrected, searched, compared and cancelled', async ({ kustomize: screen, server }) => {
  const { app, page } = screen;
  const { keyboard } = page;
  await page.setViewportSize(SMALLEST);
  const repo = server.addRepo('org/shop.git');
  const files = {
    'kustomization.yaml': 'resources: [a.yaml, b.yaml]\n',
    'a.yaml': configMap('a'),
    'b.yaml': configMap('b'),
  };
  await repo.commit(files);
  await repo.commit({ ...files, 'b.yaml': configMap('b', 'two') }, { branch: 'next' });
  await expect(screen.source).toBeFocused();
  await keyboard.type(`${repo.url}?ref=mian`);
  await expectAccessible(page);
  await keyboard.press('Enter');
  await expect(screen.cause).toContainText('mian');
  await expectReachable(page);
  await activate(page.getByRole('button', { name: /^Use this: .*ref=main$/ }));
  await expect(screen.tab('Objects')).toBeFocused();
  await keyboard.press('/');
  await keyboard.press('ArrowDown');
  await keyboard.press('ArrowDown');
  await expect(screen.text('ConfigMap b')).toBeVisible();
  await expectReachable(page);

  await tabTo(screen.tab('Objects'));
  await keyboard.press('ArrowRight');
  await tabTo(page.getByRole('tree'));
  await keyboard.press('End');
  await expect(screen.text('b.yaml')).toBeVisible();
  await expectReachable(page);
  await activate(page.getByRole('link', { name: 'line 1' }));
  await expect(page.getByRole('tree')).toBeFocused();

  await activate(app.button('Compare refs…'));
  await expect(app.button('To: Choose a ref')).toBeFocused();
  await pickByKeys(app, 'To', 'next');
  await audit(app);
  await activate(app.button('Compare'));
  await expect(screen.tab('Changes')).toBeFocused();
  await expect(screen.object('ConfigMap b, changed')).toBeVisible();
  await expectReachable(page);

  await activate(app.button('Start over'));
  await expect(screen.source).toBeFocused();
  await expectReachable(page);
  await activate(app.button('Recent sources'));
  await expect(page.getByRole('menuitem').first()).toBeFocused();
  await expectAccessible(page);
  await keyboard.press('Escape');
  await expect(app.button('Recent sources')).toBeFocused();

  server.route('/slow.yaml', () => {});
  await tabTo(screen.source);
  await keyboard.type(`${server.url}/slow.yaml\n`);
  await expect(app.button('Cancel')).toBeVisible();
  await expectAccessible(page);
  await activate(app.button('Cancel'));
  await expect(page.getByRole('heading', { name: 'Preview cancelled' })).toBeFocused();
  await audit(app);
});

test('on a computer with a touch screen, a dialog shows in the frame that it opens in', async ({ app }) => {
  const { page } = app;
  await page.evaluate(`Object.defineProperty(navigator, 'maxTouchPoints', { value: 10 });
    window.shownAtOnce = [];
    new MutationObserver(() => requestAnimationFrame(() => {
      const dialog = document.querySelector('[role=dialog]');
      const box = dialog?.getBoundingClientRect();
      if (box) shownAtOnce.push(dialog.contains(document.elementFromPoint(box.x + box.width / 2, box.y + 10)));
    })).observe(document.body, { childList: true })`);
  const openers = [app.button('Commands (Ctrl+K)'), app.picker('Namespace'), app.button('Import…')];
  for (const [index, opener] of openers.entries()) {
    await activate(opener);
    await expect.poll(() => page.evaluate('shownAtOnce.length')).toBe(index + 1);
    await page.keyboard.press('Escape');
    await expect(page.getByRole('dialog')).toHaveCount(0);
  }
  expect(await page.evaluate('shownAtOnce')).toEqual([true, true, true]);
});
