import { AxeBuilder } from '@axe-core/playwright';
import type { Page } from '@playwright/test';
import { expect, test } from './testing/fixtures';
import { holdPort } from './testing/net';

async function expectAccessible(page: Page) {
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    // The usual mode opens a second page, which Electron does not offer.
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    const grave = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(grave.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${colorScheme} ${id}: ${html}`))).toEqual([]);
  }
}

test('the first screen passes axe', async ({ launch }) => {
  const app = await launch();
  await expect(app.button('Try the demo cluster')).toBeVisible();
  await expectAccessible(app.page);
});

test('the Forwards screen, its pickers and its options pass axe', async ({ app }) => {
  const { port, release } = await holdPort();
  await app.forward('service web port 80');
  await app.button('Event log').click();
  await app.fillOptions('service api', { 'Local port': String(port) });
  await app.button('Forward').click();
  await expect(app.button('Retry')).toBeVisible();
  await expectAccessible(app.page);
  await release();

  await app.picker('Context').click();
  await expectAccessible(app.page);
  await app.page.keyboard.press('Escape');

  await app.fillOptions('service api', { 'Listen on': '0.0.0.0' });
  await expectAccessible(app.page);
});
