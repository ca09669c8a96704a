import { spawnSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { readLog, savedGroup, settingsFile, writeSettings } from './testing/desktop';
import { commandFor, expect, test } from './testing/fixtures';

/** Runs the app to its end, with `script` in its main process from before the app's own code. */
async function runWith(home: string, script: string, appArgs: string[] = []) {
  const file = path.join(home, 'script.cjs');
  await writeFile(file, `const { app, dialog } = require('electron');\n${script}`);
  const { executablePath, args, env } = await commandFor(home, { args: appArgs });
  const { status, stdout } = spawnSync(executablePath, ['-r', file, ...args], {
    env,
    encoding: 'utf8',
    timeout: 60_000,
    // The app would answer SIGTERM with a clean quit, and a hang would pass.
    killSignal: 'SIGKILL',
  });
  return { status, stdout: stdout.trim() };
}

test('the window first shows where it was left, with its menus', async ({ home }) => {
  const bounds = { x: 60, y: 70, width: 940, height: 620 };
  await writeSettings(home, { window: { ...bounds, maximized: false } });
  const { stdout } = await runWith(
    home,
    `app.on('browser-window-created', (_, window) => window.once('show', () => {
      console.log(JSON.stringify({ ...window.getBounds(), menus: app.applicationMenu !== null }));
      app.quit();
    }));`,
  );
  expect(JSON.parse(stdout)).toEqual({ ...bounds, menus: true });
});

for (const ending of ['app.quit()', 'window.destroy()']) {
  test(`${ending} before the engines have loaded ends cleanly, starts nothing and keeps the settings`, async ({
    home,
  }) => {
    await writeSettings(home, savedGroup('Shop', 8080));
    const before = await readFile(settingsFile(home), 'utf8');
    const ended = await runWith(
      home,
      `dialog.showErrorBox = console.log;
      app.on('browser-window-created', (_, window) => queueMicrotask(() => ${ending}));`,
      ['--demo'],
    );
    expect(ended).toEqual({ status: 0, stdout: '' });
    expect(await readLog(home)).toMatch(/app: Quit\.\n/);
    expect(await readLog(home)).not.toMatch(/ERROR (app|uncaught)| (certificate|cluster): /);
    expect(await readFile(settingsFile(home), 'utf8')).toBe(before);
  });
}

test('a page that crashes while the app starts is loaded again, and shown', async ({ home }) => {
  const { status, stdout } = await runWith(
    home,
    `app.on('browser-window-created', (_, window) => {
      const page = window.webContents;
      page.once('did-navigate', () => page.forcefullyCrashRenderer());
      page.once('render-process-gone', () => page.once('did-finish-load', async () => {
        await page.executeJavaScript(\`new Promise(function check(resolve) {
          requestAnimationFrame(() => (document.querySelector('nav') ? resolve() : check(resolve)));
        })\`);
        console.log(String(window.isVisible()));
        app.quit();
      }));
    });`,
  );
  expect({ status, stdout }).toEqual({ status: 0, stdout: 'true' });
});
