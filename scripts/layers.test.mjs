import { copyFile, mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { root } from './lib/paths.mjs';
import { capture } from './lib/run.mjs';
import { tool } from './lib/tools.mjs';

const engines = ['base', 'cluster', 'forward', 'certs', 'remote', 'settings', 'demo'];

// Each sample is a file, what it imports from, and the name that it imports.
const forbidden = [
  ...['node:fs', 'path', 'electron', 'react', '../electron/base/x', '../renderer/x', './testing/x'].map((from) => [
    'shared/a.ts',
    from,
  ]),
  ...['node:fs', 'electron', 'ws', '@kubernetes/client-node', '../../electron/base/x', '../testing/x'].map((from) => [
    'renderer/ui/a.tsx',
    from,
  ]),
  ...engines.flatMap((engine) =>
    ['electron', 'react', '../shell/x', '../cli/x', '../../renderer/x', '../demo/testing/x'].map((from) => [
      `electron/${engine}/a.ts`,
      from,
    ]),
  ),
  ['electron/forward/a.test.ts', '../shell/x'],
  ['electron/cli/a.ts', 'electron'],
  ['electron/cli/a.ts', 'electron/main'],
  ['electron/cli/a.ts', './testing/x'],
  ['electron/main.ts', 'electron', 'ipcMain'],
  ['electron/main.ts', './demo/testing/x'],
  ['electron/shell/a.ts', 'electron', 'ipcMain'],
  ['electron/shell/a.ts', 'electron/main', 'ipcMain'],
  ['electron/shell/a.ts', 'electron', 'default'],
  ['electron/shell/ipc.ts', 'electron', 'ipcRenderer'],
  ['electron/preload.ts', 'electron', 'ipcMain'],
];

const allowed = [
  ['shared/a.ts', 'zod'],
  ['renderer/ui/a.tsx', 'react'],
  ['renderer/ui/a.tsx', '../../shared/x'],
  ['electron/forward/a.ts', 'node:net'],
  ['electron/forward/a.ts', '../cluster/x'],
  ['electron/forward/a.test.ts', '../demo/testing/x'],
  ['electron/forward/testing/a.ts', '../../demo/testing/x'],
  ['electron/main.ts', 'electron', 'app'],
  ['electron/shell/a.ts', 'electron', 'BrowserWindow'],
  ['electron/shell/ipc.ts', 'electron', 'ipcMain'],
  ['electron/preload.ts', 'electron', 'ipcRenderer'],
  ['bench/a.ts', '../electron/demo/testing/x'],
];

const sourceOf = (from, name = 'thing') => `import { ${name} as used } from '${from}'; used();`;
const files = new Map();
let folder;
let diagnostics;

beforeAll(async () => {
  for (const [file, from, name] of [...forbidden, ...allowed]) {
    files.set(file, [...(files.get(file) ?? []), sourceOf(from, name)]);
  }
  folder = await mkdtemp(path.join(tmpdir(), 'fairlead-layers-'));
  await copyFile(path.join(root, '.oxlintrc.json'), path.join(folder, '.oxlintrc.json'));
  for (const [file, lines] of files) {
    await mkdir(path.dirname(path.join(folder, file)), { recursive: true });
    await writeFile(path.join(folder, file), lines.map((line, i) => line.replaceAll('used', `used${i}`)).join('\n'));
  }
  const { stdout } = await capture(tool('oxlint', '--format=json'), { cwd: folder });
  diagnostics = JSON.parse(stdout).diagnostics.filter(({ code }) => /restricted-imports|nodejs-modules/.test(code));
});

afterAll(() => rm(folder, { recursive: true, force: true }));

function isRefused(file, from, name) {
  const line = files.get(file).indexOf(sourceOf(from, name)) + 1;
  return diagnostics.some(
    (found) => found.filename.replaceAll('\\', '/') === file && found.labels[0].span.line === line,
  );
}

test.for(forbidden)('%s may not import from %s', ([file, from, name]) => {
  expect(isRefused(file, from, name)).toBe(true);
});

test.for(allowed)('%s may import from %s', ([file, from, name]) => {
  expect(isRefused(file, from, name)).toBe(false);
});
