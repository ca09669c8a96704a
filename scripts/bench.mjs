// Usage: npm run bench [-- [SUITE...] [--rounds N] [--json]]
import { parseArgs } from 'node:util';
import { needsBySuite } from '../bench/registry.mjs';
import { ensureContainerd, runInScratch } from './lib/containerd.mjs';
import { ensureDependencies } from './lib/dependencies.mjs';
import { withDisplay } from './lib/display.mjs';
import { main } from './lib/run.mjs';

await main(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '5' }, json: { type: 'boolean' } },
  });
  const known = Object.keys(needsBySuite);
  const suites = positionals.length > 0 ? positionals : known;
  const unknown = suites.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`There is no suite "${unknown}". Choose from: ${known.join(', ')}.`);
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error(`--rounds takes a count from 1 up, not "${values.rounds}".`);
  const needs = new Set(suites.flatMap((name) => needsBySuite[name] ?? []));

  if (needs.has('containerd')) await ensureContainerd();
  await ensureDependencies();
  // These import packages, so they load only after the install.
  const { build } = await import('./lib/build.mjs');
  const { buildBench } = await import('./lib/build-bench.mjs');
  const { ensureTestPackages } = await import('./lib/e2e.mjs');
  const { ensureKubectl } = await import('./lib/kubectl.mjs');
  if (needs.has('kubectl')) await ensureKubectl();
  if (needs.has('cli')) await build(['cli']);
  if (needs.has('window')) {
    await ensureTestPackages();
    await build(['main', 'preload', 'renderer']);
  }

  const options = ['--rounds', values.rounds, ...(values.json ? ['--json'] : [])];
  /** @type {import('./lib/run.mjs').Command} */
  const command = [process.execPath, await buildBench(), ...suites, ...options];
  await runInScratch(needs.has('window') ? await withDisplay(command) : command);
});
