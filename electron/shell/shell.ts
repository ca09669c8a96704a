import { app, dialog, Menu, powerMonitor } from 'electron';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { LaunchMode } from '../../shared/app-state';
import { STATE_WIRE } from '../../shared/ipc-wire';
import { messageOf } from '../base/failure';
import { watchAlerts } from '../certs/alerts';
import { AlertNotifier } from './alert-notifier';
import { declareAppProtocol, serveRenderer } from './app-protocol';
import { publishEngines, startEngines, type Engines } from './engines';
import { certHandlers } from './handlers/certs';
import { clusterHandlers } from './handlers/cluster';
import { demoHandlers, openDemo } from './handlers/demo';
import { desktopHandlers } from './handlers/desktop';
import { forwardHandlers } from './handlers/forward';
import { kustomizeHandlers } from './handlers/kustomize';
import { savedHandlers } from './handlers/saved';
import { onSecondLaunch } from './instance';
import { serveCommands } from './ipc';
import { LogFile } from './log/log-file';
import { recordEngines, recordUncaughtErrors } from './log/record';
import { MainWindow } from './main-window';
import { setMenu } from './menu';
import { closeOnQuit } from './quit';
import { StateFeed } from './state-feed';
import { StatusTray } from './tray/tray';
import { lockDownPages } from './window';

/** The bundle runs from dist/main. */
const DIST = path.join(path.dirname(fileURLToPath(import.meta.url)), '..');

/** Takes what must be closed before the engines are. */
type Own = (part: { close(): void }) => void;

function openWindow(launchMode: LaunchMode, engines: Engines, log: LogFile, own: Own): MainWindow {
  const window = new MainWindow(path.join(DIST, 'preload', 'preload.cjs'), engines, log);
  const page = window.native.webContents;
  const feed = new StateFeed((patch) => {
    if (!page.isDestroyed() && !page.isCrashed()) page.send(STATE_WIRE, patch);
  });
  feed.constant('launchMode', launchMode);
  feed.value('windowRequest', window, () => window.request);
  publishEngines(feed, engines);
  const notifier = new AlertNotifier(window);
  const alerts = { close: watchAlerts(engines.certificates, (alert) => notifier.show(alert)) };
  [window, alerts, notifier, feed].forEach(own);

  serveCommands(page, {
    'state.sync': () => feed.sendSnapshot(),
    ...desktopHandlers(window, log),
    ...certHandlers(engines),
    ...clusterHandlers(engines),
    ...forwardHandlers(engines),
    ...savedHandlers(engines, window.native),
    ...kustomizeHandlers(engines, window.native),
    ...demoHandlers(engines),
  });
  setMenu(window, engines.settings, log);
  // The tray talks to the desktop, which may be slow to answer, so the page goes first.
  void window.load().then(() => own(new StatusTray(engines, window)));
  return window;
}

async function start(launchMode: LaunchMode, engines: Engines, log: LogFile, own: Own): Promise<MainWindow> {
  await Promise.all([app.whenReady(), engines.settings.load()]);
  lockDownPages();
  serveRenderer(path.join(DIST, 'renderer'));
  powerMonitor.on('resume', () => {
    engines.forwards.wake();
    engines.hub.recheck();
  });
  const window = openWindow(launchMode, engines, log, own);
  app.on('activate', () => window.show());
  startEngines(engines, launchMode).catch((error: unknown) => window.report(error));
  return window;
}

export function runShell(launchMode: LaunchMode, engines: Engines): void {
  const log = new LogFile(path.join(app.getPath('userData'), 'logs', 'fairlead.log'));
  recordUncaughtErrors(log);
  recordEngines(log, engines);
  log.write(
    'info',
    'app',
    `Fairlead ${app.getVersion()} on ${process.platform}, Electron ${process.versions.electron}.`,
  );
  declareAppProtocol();
  // Spares Electron the building of its default menu.
  Menu.setApplicationMenu(null);
  const parts: Parameters<Own>[0][] = [];
  closeOnQuit(engines, log, () => parts.forEach((part) => part.close()));

  const starting = start(launchMode, engines, log, (part) => parts.push(part));
  starting.catch((error: unknown) => {
    log.write('error', 'app', `Could not start: ${messageOf(error)}`);
    dialog.showErrorBox('Fairlead could not start', messageOf(error));
    app.quit();
  });
  onSecondLaunch(({ demo }) => {
    void starting.then((window) => {
      if (!demo) return window.show();
      window.ask({ kind: 'screen', screen: 'Forwards' });
      return openDemo(engines);
    });
  });
}
