import path from 'node:path';
import { hasDisplay, withDisplay } from './display.mjs';
import { ensureElectron } from './electron.mjs';
import { run } from './run.mjs';
import { ensureSystemPackages, testPackages, virtualDisplayPackages } from './system-packages.mjs';
import { tool } from './tools.mjs';

/** @returns {Promise<void>} */
export function ensureTestPackages() {
  return ensureSystemPackages(hasDisplay() ? testPackages : [...testPackages, ...virtualDisplayPackages]);
}

/**
 * @param {string[]} args For `playwright test`.
 * @returns {Promise<void>}
 */
export async function runPlaywright(args) {
  const { executable, fallback } = await ensureElectron();
  // Spares each test worker its own attempt at the download.
  const env = fallback ? { ...process.env, ELECTRON_OVERRIDE_DIST_PATH: path.dirname(executable) } : process.env;
  await run(await withDisplay(tool('playwright', 'test', ...args)), { env });
}
