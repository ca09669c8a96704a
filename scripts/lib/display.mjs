import { findOnPath } from './paths.mjs';

/** @import { Command } from './run.mjs' */

/** @returns {boolean} */
export function hasDisplay() {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}

/**
 * @param {Command} command
 * @returns {Promise<Command>} The same command, under Xvfb if there is no display.
 */
export async function withDisplay(command) {
  if (hasDisplay()) return command;
  if (!(await findOnPath('xvfb-run'))) {
    throw new Error('There is no display, and xvfb-run is not on PATH. Install Xvfb, then run this again.');
  }
  return ['xvfb-run', '--auto-servernum', '--server-args=-screen 0 1920x1200x24', ...command];
}
