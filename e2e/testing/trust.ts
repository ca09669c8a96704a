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
    rejections: screen.detail.getByRole('alert').filter({ hasText: 'would reject' }).filter({ hasNotText: 'If pods' }),

    async open() {
      await screen.tab.click();
      await screen.show('Trust');
    },

    async checkPods() {
      await check.click();
      await expect(page.getByText(/^Checked \d/)).toBeVisible();
    },
  };
}
