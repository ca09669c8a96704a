// This runs before node_modules exists, so it imports no package.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { root } from './paths.mjs';
import { npm, run, say } from './run.mjs';

/** @typedef {Record<string, { version?: string, optional?: boolean }>} Packages */

/**
 * @param {string} lockfile
 * @returns {Promise<Packages>}
 */
async function packagesIn(lockfile) {
  /** @type {unknown} */
  const lock = JSON.parse(await readFile(lockfile, 'utf8'));
  if (typeof lock === 'object' && lock && 'packages' in lock && typeof lock.packages === 'object') {
    return { ...lock.packages };
  }
  throw new Error(`${lockfile} lists no packages. Restore it from git.`);
}

/**
 * Compares the lockfile with npm's record of its last finished install. File times would mislead after a checkout.
 * @param {string} project
 * @returns {Promise<boolean>}
 */
export async function isInstalled(project) {
  const wanted = await packagesIn(path.join(project, 'package-lock.json'));
  const installed = await packagesIn(path.join(project, 'node_modules', '.package-lock.json')).catch(() => undefined);
  if (!installed) return false;
  return Object.entries(wanted).every(([place, { version, optional }]) => {
    const found = installed[place];
    // Optional packages are absent when they are for another system; '' is the project itself.
    return found ? found.version === version : optional === true || place === '';
  });
}

/** @returns {Promise<void>} */
export async function ensureDependencies() {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (!(major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19))) {
    throw new Error(
      `Building Fairlead needs Node 20.19+ or 22.12+, and this is ${process.version}. Install a newer one.`,
    );
  }
  if (await isInstalled(root)) return;
  say('Installing packages...');
  // An npm that is installing or packing Fairlead hands its own flags down through the environment.
  const here = ['--global=false', '--location=project', '--dry-run=false'];
  await run(npm('ci', ...here, '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'));
}
