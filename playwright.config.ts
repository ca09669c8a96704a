import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'e2e',
  // The tests share one display, and with it the keyboard focus and the clipboard.
  workers: 1,
  forbidOnly: true,
  reporter: 'list',
  // Generous limits: tests wait on conditions, so these only end a test that would never pass.
  timeout: 120_000,
  expect: { timeout: 30_000 },
});
