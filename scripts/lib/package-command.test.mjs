import path from 'node:path';
import { expect, test } from 'vitest';
import { packageCommand } from './package-command.mjs';

const executable = path.resolve('runtime', 'electron');

test('with the official Electron any target is passed on', () => {
  const command = packageCommand({ executable, fallback: false }, ['--linux', 'deb']);
  expect(command.slice(2)).toEqual(['--publish=never', '--linux', 'deb']);
});

test('the fallback Electron makes only the folder', () => {
  const runtime = { executable, fallback: true };
  expect(packageCommand(runtime, [])).toEqual(
    expect.arrayContaining(['dir', `-c.electronDist=${path.dirname(executable)}`]),
  );
  expect(() => packageCommand(runtime, ['--linux', 'deb'])).toThrow('"deb" needs the official Electron');
});
