import { expect, test } from 'vitest';
import { missingFrom } from './system-packages.mjs';

test('a t64 package counts as installed, and a removed one does not', () => {
  const listing = 'installed git\ninstalled libasound2t64\nconfig-files xvfb\nnot-installed xauth\n';
  expect(missingFrom(['git', 'libasound2', 'xvfb', 'xauth', 'libnss3'], listing)).toEqual(['xvfb', 'xauth', 'libnss3']);
});
