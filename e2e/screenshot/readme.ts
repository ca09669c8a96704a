import path from 'node:path';
import { expect, test } from '../testing/fixtures';
import { podNameAt } from '../testing/net';
import { saveAs } from '../testing/saved';

test("the README's picture", async ({ launch }) => {
  const app = await launch({ args: ['--demo'] });
  const { page } = app;
  await app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]?.setContentSize(1120, 640));
  const web = await saveAs(app, 'service web port 80', 'Storefront');
  await app.forward('service cache port 6379');
  // Bursts over several seconds, to give the traffic graph a shape.
  for (const requests of [10, 30, 15, 50, 25, 60, 20, 40]) {
    for (let sent = 0; sent < requests; sent++) expect(await podNameAt(web)).toMatch(/^web-/);
    await page.waitForTimeout(1000);
  }
  await page.mouse.click(80, 400);
  await page.screenshot({ path: path.join(import.meta.dirname, '..', '..', 'docs', 'screenshot.png') });
});
