// npm runs this after an install in the checkout, before `npm pack`, and in its own clone of a git URL.
import { lstat, mkdir, realpath, unlink } from 'node:fs/promises';
import path from 'node:path';
import { ensureDependencies } from './lib/dependencies.mjs';
import { root } from './lib/paths.mjs';
import { main } from './lib/run.mjs';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';

/**
 * @param {string | undefined} folder
 * @returns {Promise<boolean>}
 */
async function isRoot(folder) {
  return folder !== undefined && (await realpath(folder).catch(() => undefined)) === (await realpath(root));
}

/**
 * To prepare a git URL, npm runs `npm install` in a temporary clone. Under --global that inherits the flag, and links
 * the clone into the global folder. npm would then unpack through the link and delete the clone, leaving nothing.
 * See https://github.com/npm/cli/issues/3692.
 * @returns {Promise<void>}
 */
async function replaceLinkToClone() {
  const isClone = /[\\/]_cacache[\\/]tmp[\\/]git-clone/.test(root);
  // pacote sets this for the inner install, which still needs its link.
  if (!isClone || env._PACOTE_NO_PREPARE_ || !env.npm_config_global_prefix) return;
  const lib = process.platform === 'win32' ? '' : 'lib';
  const installed = path.join(env.npm_config_global_prefix, lib, 'node_modules', 'fairlead');
  if (!(await isRoot(installed)) || !(await lstat(installed)).isSymbolicLink()) return;
  await unlink(installed);
  await mkdir(installed);
}

await main(async () => {
  const installing = env.npm_command === 'ci' || env.npm_command === 'install';
  // Whoever installs the checkout's own packages builds next, or has npm call this again to pack.
  if (installing && !isGlobal && (await isRoot(env.npm_config_local_prefix))) return;
  await ensureDependencies();
  // This imports packages, so it loads only after the install.
  const { build } = await import('./lib/build.mjs');
  await build(['cli']);
  if (isGlobal) await replaceLinkToClone();
});
