import { expectAccessible } from './testing/axe';
import { desktopOf, savedGroup, writeSettings } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { freePort, holdPort, isListening, podNameAt } from './testing/net';

test('the palette and the menus do it all from the keyboard, on any screen', async ({ cluster, home, launch }) => {
  const savedPort = await freePort();
  await writeSettings(home, savedGroup('Shop', savedPort));
  const app = await launch({ clusters: [cluster] });
  const { page } = app;
  const heading = page.getByRole('heading', { level: 1 });
  const chosen = page.getByRole('option', { selected: true });
  const outcome = page.getByRole('group', { name: 'Last command' });
  const find = async (query: string) => {
    await page.keyboard.press('ControlOrMeta+k');
    await expect(page.getByRole('combobox', { name: 'Find a port' })).toBeFocused();
    await page.keyboard.type(query);
  };
  const run = async (query: string, entry: string) => {
    await find(query);
    await expect(chosen).toContainText(entry);
    await page.keyboard.press('Enter');
    await expect(page.getByRole('dialog', { name: 'Command palette' })).toHaveCount(0);
  };
  await app.port('service api port 80').waitFor();
  await page.keyboard.press('ControlOrMeta+2');
  await expect(heading).toHaveText('Certificates');

  await run('api:80', 'Forward api:80');
  await expect(outcome).toContainText(/Forwarding api:80 on localhost:\d+/);
  const address = await outcome.locator('code').innerText();
  const port = Number(address.split(':')[1]);
  expect(await isListening(port)).toBe(true);
  await expect(heading).toHaveText('Certificates');
  await expectAccessible(page);

  await run('api', 'Copy the address of api:80');
  await expect.poll(() => app.clipboard()).toBe(address);
  await find('api');
  await page.keyboard.press('ArrowDown');
  await expect(chosen).toContainText('Stop api:80');
  await expectAccessible(page);
  await page.keyboard.press('Enter');
  await expect(outcome).toHaveText('Stopped api:80.');
  expect(await isListening(port)).toBe(false);

  await run('storefront', 'Start Storefront');
  await expect(outcome).toContainText(`Forwarding Storefront on localhost:${savedPort}`);
  await run('shop', 'Stop Shop');
  await expect.poll(() => isListening(savedPort)).toBe(false);
  await run('shop', 'Start Shop');
  await expect(outcome).toHaveText('Shop: 1 of 1 forward active.');
  expect(await podNameAt(savedPort)).toMatch(/^web-/);
  await run('kusto', 'Go to Kustomize');
  await expect(heading).toHaveText('Kustomize');

  const desktop = desktopOf(app);
  await desktop.chooseFromMenu('Command Palette…');
  await expect(chosen).toContainText('Go to Forwards');
  await expectAccessible(page);
  await page.keyboard.type('no such thing');
  await expect(page.getByRole('dialog')).toContainText('Nothing matches');
  await expectAccessible(page);
  await page.keyboard.press('Escape');
  await expect(page.getByRole('dialog')).toHaveCount(0);
  await desktop.chooseFromMenu('Certificates');
  await expect(heading).toHaveText('Certificates');
  await desktop.chooseFromMenu('Import Forwards…');
  await expect(page.getByRole('dialog')).toContainText('Import');
});

test('the palette tries a failed forward and its group again', async ({ cluster, home, launch }) => {
  const held = await holdPort();
  await writeSettings(home, savedGroup('Shop', held.port));
  const app = await launch({ clusters: [cluster] });
  const { page } = app;
  await app.button('Start all of Shop').click();
  await expect(app.row('Storefront').getByRole('status')).toHaveText('Failed');
  await page.keyboard.press('ControlOrMeta+k');
  await page.getByRole('combobox').fill('shop');
  await expect(page.getByRole('option', { selected: true })).toHaveText(/Start Shop.*0 of 1 forward running/);
  await page.getByRole('combobox').fill('storefront');
  await expect(page.getByRole('option', { selected: true })).toContainText('Retry Storefront');
  await held.release();
  await page.keyboard.press('Enter');
  expect(await app.localPort(app.row('Storefront'))).toBe(held.port);
});
