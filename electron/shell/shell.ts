import { app, dialog, powerMonitor } from 'electron';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { LaunchMode } from '../../shared/app-state';
import { STATE_WIRE } from '../../shared/ipc-wire';
import { messageOf } from '../base/failure';
import { declareAppProtocol, PAGE_URL, serveRenderer } from './app-protocol';
import { closeEngines, publishEngines, startEngines, type Engines } from './engines';
import { clusterHandlers } from './handlers/cluster';
import { demoHandlers } from './handlers/demo';
import { desktopHandlers } from './handlers/desktop';
import { forwardHandlers } from './handlers/forward';
import { serveCommands } from './ipc';
import { StateFeed } from './state-feed';
import { createWindow, lockDownPages, setMenu } from './window';

/** The bundle runs from dist/main. */
const DIST = path.join(path.dirname(fileURLToPath(import.meta.url)), '..');
const QUIT_LIMIT_MS = 3000;

function openWindow(launchMode: LaunchMode, engines: Engines): void {
  const window = createWindow(path.join(DIST, 'preload', 'preload.cjs'));
  const page = window.webContents;
  const feed = new StateFeed((patch) => {
    if (!page.isDestroyed()) page.send(STATE_WIRE, patch);
  });
  feed.constant('launchMode', launchMode);
  publishEngines(feed, engines);
  window.on('closed', () => feed.close());

  serveCommands(page, {
    'state.sync': () => feed.sendSnapshot(),
    ...desktopHandlers,
    ...clusterHandlers(engines),
    ...forwardHandlers(engines),
    ...demoHandlers(engines),
  });
  // A load that a reload or a quit cuts short rejects too, and is no reason to stop the forwards.
  window.loadURL(PAGE_URL).catch((error: unknown) => console.error(messageOf(error)));
}

function closeEnginesOnQuit(engines: Engines): void {
  app.once('will-quit', (event) => {
    event.preventDefault();
    void Promise.race([closeEngines(engines), delay(QUIT_LIMIT_MS)]).finally(() => app.exit());
  });
}

async function start(launchMode: LaunchMode, engines: Engines): Promise<void> {
  await app.whenReady();
  lockDownPages();
  setMenu();
  serveRenderer(path.join(DIST, 'renderer'));
  powerMonitor.on('resume', () => engines.forwards.wake());
  openWindow(launchMode, engines);
  await startEngines(engines, launchMode);
}

export function runShell(launchMode: LaunchMode, engines: Engines): void {
  const userData = app.commandLine.getSwitchValue('user-data-dir');
  if (userData) app.setPath('userData', path.resolve(userData));
  declareAppProtocol();
  closeEnginesOnQuit(engines);
  start(launchMode, engines).catch((error: unknown) => {
    dialog.showErrorBox('Fairlead could not start', messageOf(error));
    app.exit(1);
  });
}
