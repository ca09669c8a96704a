import { expectAccessible } from './testing/axe';
import { savedGroup, writeSettings } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { freePort, holdPort, isListening, podNameAt } from './testing/net';
import { choose, group, groupHealth, pickIn, reviewText, saveAs } from './testing/saved';

test('a saved forward keeps its port over a restart, and starts by itself only if asked', async ({
  app,
  cluster,
  launch,
}) => {
  const webPort = await saveAs(app, 'service web port 80', 'Storefront');
  const apiPort = await saveAs(app, 'service api port 80', 'Backend');
  await choose(app, 'Backend', 'Edit…');
  await expect(app.page.getByLabel('Start when Fairlead opens')).not.toBeChecked();
  await app.page.getByLabel('Start when Fairlead opens').check();
  await app.page.getByLabel('Listen on').fill('0.0.0.0');
  await expect(app.button('Save')).toBeDisabled();
  await expectAccessible(app.page);
  await app.page.getByLabel('Listen on').fill('localhost');
  await app.button('Save').click();
  await expect(app.row('Backend').getByRole('img', { name: 'Starts at launch' })).toBeVisible();
  await app.electron.close();

  const again = await launch({ clusters: [cluster] });
  expect(await again.localPort(again.row('Backend'))).toBe(apiPort);
  const row = again.row('Storefront');
  await expect(row.getByRole('status')).toHaveText('Stopped');
  expect(await isListening(webPort)).toBe(false);
  await choose(again, 'Storefront', 'Copy as kubectl command');
  await expect
    .poll(() => again.clipboard())
    .toBe(`kubectl port-forward --context staging -n default service/web ${webPort}:80`);

  await row.getByRole('button', { name: 'Start' }).press('Enter');
  expect(await again.localPort(row)).toBe(webPort);
  expect(await podNameAt(webPort)).toMatch(/^web-/);
  await again.page.keyboard.press('Enter');
  await expect(row.getByRole('button', { name: 'Start' })).toBeFocused();
  await expect.poll(() => isListening(webPort)).toBe(false);
});

test('a group starts and stops together, shows its health, and comes back after a delete', async ({ app }) => {
  const ports = [await saveAs(app, 'service web port 80', 'Web'), await saveAs(app, 'service api port 80', 'API')];
  for (const name of ['Web', 'API']) {
    await choose(app, name, 'Edit…');
    await pickIn(app, 'Group', 'Shop');
    await app.button('Save').click();
    await expect(group(app, 'Shop').getByRole('article', { name })).toBeVisible();
  }
  await expect(groupHealth(app, 'Shop')).toHaveText('2/2 active');
  await app.button('Stop all of Shop').press('Enter');
  await expect(app.button('Start all of Shop')).toBeFocused();
  await expect.poll(() => Promise.all(ports.map(isListening))).toEqual([false, false]);

  const held = await holdPort();
  await choose(app, 'API', 'Edit…');
  await app.page.getByLabel('Local port').fill(String(held.port));
  await app.page.keyboard.press('Enter');
  await expect(app.row('API')).toContainText(String(held.port));
  await app.button('Forwards of Shop').click();
  await expect(app.row('API')).toBeHidden();
  await app.button('Start all of Shop').click();
  await expect(groupHealth(app, 'Shop')).toHaveText('1 failed');
  await expectAccessible(app.page);
  const free = await freePort();
  await app.button('Change port…').click();
  await app.page.getByLabel('Local port').fill(String(free));
  await app.page.keyboard.press('Enter');
  await expect(groupHealth(app, 'Shop')).toHaveText('2/2 active');
  expect(await isListening(free)).toBe(true);
  await held.release();

  await choose(app, 'API', 'Delete');
  await expect(app.button('Undo')).toBeFocused();
  await expect.poll(() => isListening(free)).toBe(false);
  await app.page.keyboard.press('Enter');
  await expect(app.row('API')).toContainText(`localhost:${free}`);
  await expect(app.page.getByRole('button', { name: 'More for' }).and(app.page.locator(':focus'))).toBeVisible();

  await choose(app, 'group Shop', 'Rename');
  await expect(app.page.getByLabel('Group name')).toBeFocused();
  await app.page.keyboard.type('Store\n');
  await choose(app, 'group Store', 'Delete group');
  await expect(app.page.getByText('Deleted group "Store" and its 2 forwards.')).toBeVisible();
  await app.button('Undo').click();
  await expect(groupHealth(app, 'Store')).toHaveText('Stopped');
  await expect(group(app, 'Store').getByRole('article')).toHaveCount(2);
});

test('a saved forward to the demo starts the demo cluster', async ({ launch }) => {
  const app = await launch();
  const port = await freePort();
  await reviewText(app, `kubectl port-forward --context fairlead-demo svc/web ${port}:80`);
  await app.button('Add 1 forward').click();
  await app.button('Start').click();
  expect(await app.localPort(app.page.getByRole('article'))).toBe(port);
  expect(await podNameAt(port)).toMatch(/^web-/);
});

test('a running forward that is moved to the demo starts the demo cluster', async ({ app }) => {
  await saveAs(app, 'service web port 80', 'Web');
  await choose(app, 'Web', 'Edit…');
  await pickIn(app, 'Context', 'Demo');
  await app.button('Save').click();
  await expect(app.row('Web')).toContainText('Demo cluster / default · web-');
});

test('a click on a saved port starts the saved forward, unless that listens beyond loopback', async ({
  cluster,
  home,
  launch,
}) => {
  const local = await freePort();
  await writeSettings(home, savedGroup('Shop', local));
  const app = await launch({ clusters: [cluster] });
  await app.port('service web port 80').click();
  expect(await app.localPort(app.row('Storefront'))).toBe(local);

  await app.button('Stop all of Shop').click();
  await choose(app, 'Storefront', 'Edit…');
  await app.page.getByLabel('Listen on').fill('0.0.0.0');
  await app.page.getByRole('checkbox').first().check();
  await app.button('Save').click();
  await expect(app.row('Storefront')).toContainText('On the network');
  await app.forward('service web port 80');
  await expect(groupHealth(app, 'Shop')).toHaveText('Stopped');
});

test('several deletions are undone in turn, and the focus follows each', async ({ app }) => {
  await saveAs(app, 'service web port 80', 'Web');
  await saveAs(app, 'service api port 80', 'API');
  for (const name of ['Web', 'API']) {
    await choose(app, name, 'Delete');
    await expect(app.page.getByText(`Deleted forward "${name}".`)).toBeVisible();
    await expect(app.button('Undo')).toBeFocused();
  }
  for (const name of ['API', 'Web']) {
    await app.button('Undo').press('Enter');
    await expect(app.button(`More for ${name}`)).toBeFocused();
  }
  await expect(app.button('Undo')).toBeHidden();
});
