import { app, dialog, powerMonitor } from 'electron';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { LaunchMode } from '../../shared/app-state';
import { STATE_WIRE } from '../../shared/ipc-wire';
import { messageOf } from '../base/failure';
import { watchAlerts } from '../certs/alerts';
import { AlertNotifier } from './alert-notifier';
import { declareAppProtocol, PAGE_URL, serveRenderer } from './app-protocol';
import { closeEngines, publishEngines, startEngines, type Engines } from './engines';
import { certHandlers } from './handlers/certs';
import { clusterHandlers } from './handlers/cluster';
import { demoHandlers } from './handlers/demo';
import { desktopHandlers } from './handlers/desktop';
import { forwardHandlers } from './handlers/forward';
import { kustomizeHandlers } from './handlers/kustomize';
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
  const notifier = new AlertNotifier(window);
  const stopAlerts = watchAlerts(engines.certificates, (alert) => notifier.show(alert));
  feed.value('clickedAlert', notifier, () => notifier.clicked);
  window.on('closed', () => {
    stopAlerts();
    notifier.close();
    feed.close();
  });

  serveCommands(page, {
    'state.sync': () => feed.sendSnapshot(),
    ...desktopHandlers(window),
    ...certHandlers(engines),
    ...clusterHandlers(engines),
    ...forwardHandlers(engines),
    ...kustomizeHandlers(engines, window),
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
  await Promise.all([app.whenReady(), engines.settings.load()]);
  lockDownPages();
  setMenu();
  serveRenderer(path.join(DIST, 'renderer'));
  powerMonitor.on('resume', () => {
    engines.forwards.wake();
    engines.hub.recheck();
  });
  openWindow(launchMode, engines);
  await startEngines(engines, launchMode);
}

/** Applies `--user-data-dir`, and answers with the folder for what the app saves. */
export function chooseUserData(): string {
  const userData = app.commandLine.getSwitchValue('user-data-dir');
  if (userData) app.setPath('userData', path.resolve(userData));
  return app.getPath('userData');
}

export function runShell(launchMode: LaunchMode, engines: Engines): void {
  declareAppProtocol();
  closeEnginesOnQuit(engines);
  start(launchMode, engines).catch((error: unknown) => {
    dialog.showErrorBox('Fairlead could not start', messageOf(error));
    app.exit(1);
  });
}
