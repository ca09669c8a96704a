import type { App } from './testing/app';
import { expectAccessible } from './testing/axe';
import { browse, openInBrowser } from './testing/browser';
import { desktopOf } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { isListening } from './testing/net';

const nameRow = (app: App, id: string) => app.page.getByRole('listitem', { name: id, exact: true });

test('an opened namespace lists its names, loads them in a browser, and copies settings', async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const panel = app.page.getByRole('dialog');
  await app.port('service web port 80').waitFor();
  await app.button('Open this namespace').click();
  await expect(nameRow(app, 'web.default')).toBeVisible();
  const port = await app.localPort(panel);
  await expect(panel.getByText(/^In use/)).toHaveCount(0);

  const web = await openInBrowser(app, 'Open web.default port 80 in the browser');
  expect(web.url()).toBe(`http://web.default.localhost:${port}/`);
  await expect(web.locator('body')).toContainText('web-');
  const metrics = await openInBrowser(app, 'Open api.default port 9090 in the browser');
  await expect(metrics.locator('body')).toContainText('demo_uptime_seconds{pod="api-');
  await expect(nameRow(app, 'web.default')).toContainText('In use');
  await expect(nameRow(app, 'echo.default')).not.toContainText('In use');
  await expectAccessible(app.page);

  await panel.getByRole('searchbox').fill('in use');
  await expect(panel.getByRole('list', { name: 'Names', exact: true }).locator('code')).toHaveText([
    'api.default.svc',
    'web.default.svc',
  ]);
  await panel.getByRole('searchbox').fill('no-such-name');
  await expect(panel).toContainText('Nothing matches');

  for (const [program, text] of Object.entries({
    'sh, bash or zsh': `https_proxy=http://127.0.0.1:${port}`,
    Browser: `http://127.0.0.1:${port}/proxy.pac`,
    JVM: `-Dhttps.proxyPort=${port}`,
  })) {
    await panel.getByRole('radiogroup').getByText(program).click();
    await app.button('Copy the settings').click();
    await expect.poll(() => app.clipboard()).toContain(text);
  }

  await app.button('Done').click();
  const row = app.page.getByRole('article', { name: /^Proxy for/ });
  await expect(row).toContainText('2 in use');
  await expectAccessible(app.page);
  await row.getByRole('button', { name: 'Stop' }).click();
  await expect(row).toBeHidden();
  expect(await isListening(port)).toBe(false);
});

test('namespaces share one port, and the palette and the tray know the proxy', async ({ app }) => {
  const { page } = app;
  const tray = await desktopOf(app).watchTray();
  const links = await app.recordOpenedLinks();
  const run = async (query: string, entry: string) => {
    await page.keyboard.press('ControlOrMeta+k');
    await page.getByRole('combobox').fill(query);
    await expect(page.getByRole('option', { selected: true })).toContainText(entry);
    await page.keyboard.press('Enter');
  };
  const panel = page.getByRole('dialog', { name: 'Services by name in staging' });
  await run('proxy', 'Open this namespace');
  const port = await app.localPort(panel);
  await app.button('Done').click();
  await app.pick('Namespace', 'shop');
  await app.button('Open this namespace').click();
  await expect(nameRow(app, 'checkout.shop')).toBeVisible();
  await expect(nameRow(app, 'web.default')).toBeVisible();
  await app.button('Close namespace default').click();
  await expect(nameRow(app, 'web.default')).toBeHidden();
  expect(await app.localPort(panel)).toBe(port);
  await page.keyboard.press('Escape');
  await expect(panel).toBeHidden();

  await run('open checkout', 'Open checkout.shop');
  await expect.poll(links).toEqual([`http://checkout.shop.localhost:${port}/`]);
  await run('show proxy', 'Show the proxy for staging');
  await expect(panel).toBeVisible();
  const item = `Proxy · staging · shop :${port}`;
  await expect.poll(tray.labels).toContain(`✓ ${item}`);
  await tray.choose(item);
  await expect(panel).toBeHidden();
  expect(await isListening(port)).toBe(false);
});

test('a long name is shown whole', async ({ cluster, launch }) => {
  const name = 'monitoring-kube-prometheus-stack-alertmanager-headless';
  const spec = { selector: { app: name }, ports: [{ name: 'http-web', port: 9093 }] };
  cluster.store.put({ kind: 'Service', metadata: { name, namespace: 'default' }, spec });
  const app = await launch({ clusters: [cluster] });
  await app.button('Open this namespace').click();
  const shown = nameRow(app, `${name}.default`).locator('code');
  await expect(shown).toHaveText(`${name}.default.svc`);
  expect(await shown.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0);
});

test('a namespace whose services may not be listed says so, and still serves them', async ({ cluster, launch }) => {
  cluster.rules.deny.push({ verb: 'list', resource: 'services' });
  const app = await launch({ clusters: [cluster] });
  await app.button('Open this namespace').click();
  const panel = app.page.getByRole('dialog');
  await expect(panel).toContainText(/permission.*services/);
  const url = `http://web.default.localhost:${await app.localPort(panel)}`;
  await expect((await browse(app, url)).locator('body')).toContainText('web-');
  await expectAccessible(app.page);
});
