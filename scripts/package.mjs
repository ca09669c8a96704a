// Usage: npm run package [-- ELECTRON_BUILDER_ARGUMENTS]
import { ensureDependencies } from './lib/dependencies.mjs';
import { main, run, say } from './lib/run.mjs';

await main(async () => {
  await ensureDependencies();
  // These import packages, so they load only after the install.
  const { build } = await import('./lib/build.mjs');
  const { ensureElectron } = await import('./lib/electron.mjs');
  const { packageCommand } = await import('./lib/package-command.mjs');

  const runtime = await ensureElectron();
  const command = packageCommand(runtime, process.argv.slice(2));
  await build(['main', 'preload', 'renderer']);
  await run(command);
  if (runtime.fallback) say('This folder holds an Electron that gets no security fixes. Test with it; never ship it.');
});
