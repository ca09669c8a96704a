import { expect } from '@playwright/test';
import type { App } from './app';
import { secretsOf } from './secrets';

/** The Trust view of the Certificates screen, in a user's terms. */
export function trustOf(app: App) {
  const { page } = app;
  const screen = secretsOf(app);
  const check = app.button('Check pods');
  return {
    ...screen,
    rows: page.getByRole('listbox', { name: 'Authorities' }).getByRole('option'),
    summary: page.getByRole('status', { name: 'Summary' }),
    step: screen.section('Rotation').locator('[aria-current=step]'),
    rejections: screen.detail.getByRole('alert').filter({ hasText: 'would reject' }),

    async open() {
      await screen.tab.click();
      await screen.show('Trust');
    },

    async checkPods() {
      const checked = page.locator('time', { hasText: /^Checked \d/ });
      const last = () => checked.evaluateAll((all) => all.map((each) => each.getAttribute('datetime')).join());
      const before = await last();
      await check.click();
      await expect.poll(async () => (await last()) || before, { timeout: 60_000 }).not.toBe(before);
    },
  };
}
