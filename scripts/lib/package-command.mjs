import path from 'node:path';
import { fallbackVersion } from './electron-fallback.mjs';
import { tool } from './tools.mjs';

/** @import { Runtime } from './electron.mjs' */
/** @import { Command } from './run.mjs' */

/**
 * The call to electron-builder. The fallback Electron is out of support, so it makes a folder and never an installer.
 * @param {Runtime} runtime
 * @param {string[]} args
 * @returns {Command}
 */
export function packageCommand({ executable, fallback }, args) {
  if (!fallback) return tool('electron-builder', '--publish=never', ...args);
  const settings = args.filter((arg) => !['--linux', '--dir', 'dir'].includes(arg));
  const refused = settings.find((arg) => !arg.startsWith('-c.'));
  if (refused !== undefined) {
    throw new Error(`"${refused}" needs the official Electron. Run this where it can be downloaded, or use --dir.`);
  }
  const source = [`-c.electronDist=${path.dirname(executable)}`, `-c.electronVersion=${fallbackVersion}`];
  return tool('electron-builder', '--publish=never', '--linux', 'dir', ...source, ...settings);
}
