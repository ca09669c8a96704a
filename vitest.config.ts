import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Most tests wait on sockets and timers, so more files can run than there are cores.
    maxWorkers: 4,
    include: ['{shared,electron,renderer,scripts,bench}/**/*.test.{ts,tsx,mjs}'],
    // Generous limits: tests wait on conditions, so these only end a test that would never pass.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 20 } },
  },
});
