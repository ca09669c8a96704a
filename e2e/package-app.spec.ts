import { listPackage } from '@electron/asar';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { chromium } from '@playwright/test';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { IS_WINDOWS } from '../electron/base/testing/host';
import { ensureElectron } from '../scripts/lib/electron.mjs';
import { packageCommand } from '../scripts/lib/package-command.mjs';
import { capture } from '../scripts/lib/run.mjs';
import { localPortOf } from './testing/app';
import { expect, test } from './testing/fixtures';
import { isListening, podNameAt } from './testing/net';

test.describe.configure({ timeout: 600_000 });

async function fusesOf(executable: string) {
  const wire = await getCurrentFuseWire(executable);
  // A fuse is stored as the character 0 or 1.
  return Object.fromEntries(
    Object.entries(FuseV1Options).flatMap(([name, index]) =>
      typeof index === 'number' ? [[name, String.fromCharCode(wire[index])]] : [],
    ),
  );
}

/** Where electron-builder puts the unpacked app for this system. */
function layoutIn(output: string) {
  const arch = process.arch === 'x64' ? '' : `-${process.arch}`;
  if (process.platform === 'darwin') {
    const contents = path.join(output, `mac${arch}`, 'Fairlead.app', 'Contents');
    return { executable: path.join(contents, 'MacOS', 'Fairlead'), resources: path.join(contents, 'Resources') };
  }
  const folder = path.join(output, `${IS_WINDOWS ? 'win' : 'linux'}${arch}-unpacked`);
  return {
    executable: path.join(folder, IS_WINDOWS ? 'Fairlead.exe' : 'fairlead-desktop'),
    resources: path.join(folder, 'resources'),
  };
}

test('the package is hardened, and forwards a port from outside the checkout', async ({ home, cluster }) => {
  const output = path.join(home, 'release');
  const built = await capture(packageCommand(await ensureElectron(), ['--dir', `-c.directories.output=${output}`]));
  expect(built.ok, built.stdout + built.stderr).toBe(true);
  const { executable, resources } = layoutIn(output);

  expect(await fusesOf(executable)).toMatchObject({
    RunAsNode: '0',
    EnableNodeOptionsEnvironmentVariable: '0',
    EnableNodeCliInspectArguments: '0',
    GrantFileProtocolExtraPrivileges: '0',
    OnlyLoadAppFromAsar: '1',
    EnableEmbeddedAsarIntegrityValidation: '1',
    EnableCookieEncryption: '0',
  });
  const packed = listPackage(path.join(resources, 'app.asar'), { isPack: false }).map((file) =>
    file.replaceAll(path.sep, '/'),
  );
  expect(packed.filter((file) => !/^\/dist($|\/(main|preload|renderer)\b)/.test(file))).toEqual(['/package.json']);
  const notices = (name: string) => readFile(path.join(resources, 'licenses', name), 'utf8');
  expect(await notices('main.md')).toContain('## yaml');
  expect(await notices('renderer.md')).toContain('## react-dom');

  // Playwright's Electron driver needs --inspect, which is fused off, so this attaches to the page alone.
  const args = ['--remote-debugging-port=0', `--user-data-dir=${path.join(home, 'user-data')}`];
  const child = spawn(executable, [...args, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])], {
    cwd: home,
    // Without its fuse, ELECTRON_RUN_AS_NODE would leave no window to find.
    env: {
      ...process.env,
      HOME: home,
      USERPROFILE: home,
      KUBECONFIG: cluster.kubeconfigPath,
      ELECTRON_RUN_AS_NODE: '1',
    },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (log += text));
  try {
    const endpoint = /DevTools listening on (ws:\S+)\n/;
    await expect.poll(() => log).toMatch(endpoint);
    const browser = await chromium.connectOverCDP(String(endpoint.exec(log)?.[1]));
    const context = browser.contexts()[0];
    const page = context.pages()[0] ?? (await context.waitForEvent('page'));

    await page.getByRole('button', { name: 'Forward service web port 80', exact: true }).click();
    const row = page.getByRole('article', { name: 'service web port 80', exact: true });
    const port = await localPortOf(row);
    expect(await podNameAt(port)).toMatch(/^web-/);

    child.kill('SIGTERM');
    // Windows has no such signal, and just ends the app.
    await expect.poll(() => child.exitCode ?? child.signalCode).toBe(IS_WINDOWS ? 'SIGTERM' : 0);
    expect(await isListening(port)).toBe(false);
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
});
