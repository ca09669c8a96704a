import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { root } from './paths.mjs';

test('no library that the command loads on first use prints a deprecation warning, now or on a later Node', () => {
  const folder = path.join(root, 'dist', 'cli', 'chunks');
  const chunks = readdirSync(folder).filter((name) => name.endsWith('.js'));
  expect(chunks).toContainEqual(expect.stringMatching(/^client-node-/));
  const script = `for (const file of ${JSON.stringify(['../fairlead.js', ...chunks])}) require('./' + file);`;
  // Loading the entry runs the command.
  const args = ['--pending-deprecation', '-e', script, 'fairlead', '--help'];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd: folder });
  expect({ status, stderr: String(stderr) }).toEqual({ status: 0, stderr: '' });
});
