import { chmod, mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { build as bundle } from 'vite';
import { targets } from './build-targets.mjs';
import { root } from './paths.mjs';
import { say } from './run.mjs';

const dist = path.join(root, 'dist');

/**
 * @param {string} folder
 * @returns {Promise<string[]>} Relative paths.
 */
async function filesIn(folder) {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)));
}

/**
 * Moves a finished build into place with its entry last, so that the target can be started at any moment.
 * @param {string} staging
 * @param {string} folder
 * @param {string} entry
 * @returns {Promise<void>}
 */
async function publish(staging, folder, entry) {
  await mkdir(folder, { recursive: true });
  const [fresh, previous] = await Promise.all([filesIn(staging), filesIn(folder)]);
  for (const file of [...fresh.filter((name) => name !== entry), entry]) {
    await mkdir(path.dirname(path.join(folder, file)), { recursive: true });
    await rename(path.join(staging, file), path.join(folder, file));
  }
  const stale = previous.filter((file) => !fresh.includes(file));
  await Promise.all(stale.map((file) => rm(path.join(folder, file), { force: true })));
}

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
async function buildTarget(name) {
  const target = targets[name];
  if (!target) throw new Error(`There is no target "${name}". Choose from: ${Object.keys(targets).join(', ')}.`);
  const { entry, executable, config } = target;
  const started = performance.now();
  await mkdir(dist, { recursive: true });
  const staging = await mkdtemp(path.join(dist, `.${name}-`));
  try {
    await bundle({
      ...config,
      configFile: false,
      logLevel: 'warn',
      build: {
        ...config.build,
        outDir: staging,
        emptyOutDir: false,
        reportCompressedSize: false,
        // Minifying drops the notices that the bundled libraries' licences require.
        license: { fileName: 'THIRD-PARTY-LICENSES.md' },
      },
    });
    if (executable) await chmod(path.join(staging, entry), 0o755);
    await publish(staging, path.join(dist, name), entry);
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  say(`Built dist/${name} in ${Math.round(performance.now() - started)} ms.`);
}

/**
 * @param {string[]} [names] All targets, if none is named.
 * @returns {Promise<void>}
 */
export async function build(names = []) {
  // Vite and React choose their development builds from this, whatever a test runner left in it.
  process.env.NODE_ENV = 'production';
  for (const name of names.length > 0 ? names : Object.keys(targets)) await buildTarget(name);
}
