import { expect, test } from 'vitest';
import { tempFolder } from '../testing/temp-folder.mjs';
import { isInstalled } from './dependencies.mjs';

const wanted = {
  '': {},
  'node_modules/a': { version: '2.0.0' },
  'node_modules/b': { version: '1.0.0', optional: true },
};

test.for([
  ['a fresh clone', undefined, false],
  ['a missing package', {}, false],
  ['an older package', { 'node_modules/a': { version: '1.0.0' } }, false],
  ["all but another system's package", { 'node_modules/a': { version: '2.0.0' } }, true],
])('%s', async ([, packages, expected]) => {
  const project = await tempFolder({
    'package-lock.json': JSON.stringify({ packages: wanted }),
    ...(packages && { 'node_modules/.package-lock.json': JSON.stringify({ packages }) }),
  });
  expect(await isInstalled(project)).toBe(expected);
});
