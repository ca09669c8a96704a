import { expectAccessible } from './testing/axe';
import { expect, test } from './testing/fixtures';
import { holdPort } from './testing/net';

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
