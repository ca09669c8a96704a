// Usage: npm run test:e2e [-- PLAYWRIGHT_ARGUMENTS]
import { ensureDependencies } from './lib/dependencies.mjs';
import { main, npm, run } from './lib/run.mjs';

await main(async () => {
  await ensureDependencies();
  // This imports packages, so it loads only after the install.
  const { ensureTestPackages, runPlaywright } = await import('./lib/e2e.mjs');
  await ensureTestPackages();
  await run(npm('run', '--silent', 'build'));
  await runPlaywright(process.argv.slice(2));
});
