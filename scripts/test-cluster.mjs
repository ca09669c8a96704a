// Usage: npm run test:cluster [-- VITEST_ARGUMENTS]
import { ensureContainerd, runInScratch } from './lib/containerd.mjs';
import { ensureDependencies } from './lib/dependencies.mjs';
import { main } from './lib/run.mjs';
import { tool } from './lib/tools.mjs';

await main(async () => {
  await ensureContainerd();
  await ensureDependencies();
  // These import packages, so they load only after the install.
  const { build } = await import('./lib/build.mjs');
  const { ensureKubectl } = await import('./lib/kubectl.mjs');
  await ensureKubectl();
  await build(['cli']);
  await runInScratch(tool('vitest', 'run', '--config', 'cluster-tests/vitest.config.ts', ...process.argv.slice(2)));
});
