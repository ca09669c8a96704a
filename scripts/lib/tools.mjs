import path from 'node:path';
import { root } from './paths.mjs';

/** @import { Command } from './run.mjs' */

// Started through Node rather than node_modules/.bin, whose Windows shims need a shell.
const entries = {
  'electron-builder': 'electron-builder/cli.js',
  oxlint: 'oxlint/bin/oxlint',
  playwright: '@playwright/test/cli.js',
  prettier: 'prettier/bin/prettier.cjs',
  vitest: 'vitest/vitest.mjs',
};

/**
 * @param {keyof typeof entries} name
 * @param {...string} args
 * @returns {Command}
 */
export function tool(name, ...args) {
  return [process.execPath, path.join(root, 'node_modules', entries[name]), ...args];
}
