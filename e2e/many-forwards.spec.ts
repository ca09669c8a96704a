import { MIN_SIZE } from '../electron/shell/window/placement';
import { expectAccessible } from './testing/axe';
import { desktopOf, manyForwards, writeSettings } from './testing/desktop';
import { expect, test } from './testing/fixtures';
import { group } from './testing/saved';

const WEB = 'service web port 80';

test('a clicked port is the same after a launch, and passes to no other context unnoticed', async ({
  launch,
  startCluster,
}) => {
  const clusters = await Promise.all([startCluster('staging'), startCluster('prod')]);
  const first = await launch({ clusters });
  const usual = await first.forward(WEB);
  expect(String(usual)).toMatch(/^2\d080$/);
  await first.electron.close();

  const app = await launch({ clusters });
  const stop = async () => {
    await app.button('Stop').click();
    await expect(app.row(WEB)).toBeHidden();
  };
  await app.pick('Context', 'prod');
  expect(await app.forward(WEB)).not.toBe(usual);
  await stop();
  await app.pick('Context', 'staging');
  expect(await app.forward(WEB)).toBe(usual);
  await stop();

  await app.pick('Context', 'prod');
  await app.fillOptions('service web', { 'Local port': String(usual) });
  await app.page.keyboard.press('Enter');
  await expect(app.row(WEB).getByRole('alert')).toContainText(`Port ${usual} last led to service web in staging.`);
});

test('thirty forwards take the window, stay so, and are searched', async ({ launch, cluster, home }) => {
  await writeSettings(home, manyForwards());
  const first = await launch({ clusters: [cluster] });
  await first.button('Fill the window').click();
  await expect(first.port(WEB)).toBeHidden();
  await first.electron.close();

  const app = await launch({ clusters: [cluster] });
  const rows = app.page.getByRole('article');
  const search = app.page.getByRole('searchbox', { name: 'Search your forwards' });
  await expect(rows).toHaveCount(30);
  await expectAccessible(app.page);
  await search.fill('PROD ledger');
  await expect(rows).toHaveText([/^Ledger/]);
  await expect(app.page.getByRole('group', { name: 'Prod' })).toContainText('10 forwards');
  await search.press('ArrowDown');
  await expect(rows.getByRole('button', { name: 'Start' })).toBeFocused();
  await search.fill('nowhere');
  await expectAccessible(app.page);
  await app.button('Clear search').click();
  await expect(rows).toHaveCount(30);
  await app.button('Show ports').click();
  await expect(app.port(WEB)).toBeVisible();
});

test('a search by state finds a proxy as it does a forward', async ({ app }) => {
  await app.forward(WEB);
  await app.button('Open this namespace').click();
  await app.page.getByText('web.default.svc', { exact: true }).waitFor();
  await app.page.keyboard.press('Escape');
  await app.button('Fill the window').click();
  const search = app.page.getByRole('searchbox', { name: 'Search your forwards' });
  await search.fill('stopped');
  await expect(app.page.getByRole('article')).toHaveCount(0);
  await search.fill('active');
  await expect(app.page.getByRole('article')).toHaveText([/^web/, /^default proxy/]);
});

test('a group shows in the smallest window that it reaches production', async ({ launch, cluster, home }) => {
  const { groups, forwards } = manyForwards();
  const mixed = forwards.map((each, index) => ({ ...each, groupId: 'dev', startAtLaunch: index === 0 }));
  await writeSettings(home, { groups, forwards: mixed, production: [{ context: 'prod' }] });
  const app = await launch({ clusters: [cluster] });
  await app.page.setViewportSize(MIN_SIZE);
  await app.button('Start the rest').waitFor();
  await expect(group(app, 'Dev').getByRole('img', { name: 'Production' })).toBeInViewport({ ratio: 1 });
});

test('a list that has emptied gives the window back for good', async ({ app }) => {
  await app.forward(WEB);
  await app.button('Fill the window').click();
  await expect(app.port(WEB)).toBeHidden();
  await app.button('Stop').click();
  await app.forward(WEB);
  await expect(app.button('Fill the window')).toBeVisible();
});

test('a cluster that is marked as production shows so wherever it is named', async ({ app, cluster, launch }) => {
  const sign = { name: 'Production', exact: true };
  const tray = await desktopOf(app).watchTray();
  await app.forward(WEB);
  await app.picker('Context').click();
  await expectAccessible(app.page);
  await app.button('Mark this cluster as production').click();
  for (const place of [app.picker('Context'), app.row(WEB), app.page.getByRole('complementary')]) {
    await expect(place.getByLabel(sign.name, sign)).toBeVisible();
  }
  await expect.poll(tray.labels).toContainEqual(expect.stringContaining('⚠ service/web'));
  await expectAccessible(app.page);
  await app.button('Relay settings').click();
  await expect(app.page.getByRole('dialog').getByRole('heading').getByRole('img', sign)).toBeVisible();
  await app.electron.close();

  const later = await launch({ clusters: [cluster] });
  await later.picker('Context').click();
  await expect(later.page.getByRole('option', { name: 'Production staging' })).toBeVisible();
  await later.button('Remove the production mark').click();
  await expect(later.page.getByRole('img', sign)).toHaveCount(0);
});
