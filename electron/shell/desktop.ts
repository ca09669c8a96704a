import { app, powerMonitor, type WebContents } from 'electron';
import type { LaunchMode } from '../../shared/app-state';
import { STATE_WIRE } from '../../shared/ipc-wire';
import { watchAlerts } from '../certs/alerts';
import { watchSecretAlerts } from '../certs/cluster/follow/alerts';
import { AlertNotifier } from './window/alert-notifier';
import { dispatch, type Handlers } from './handlers/dispatch';
import { closeEngines, createEngines, openDemo, publishEngines, startEngines, type Engines } from './engines/engines';
import { certHandlers } from './handlers/certs';
import { clusterHandlers } from './handlers/cluster';
import { demoHandlers } from './handlers/demo';
import { desktopHandlers } from './handlers/desktop';
import { forwardHandlers } from './handlers/forward';
import { kustomizeHandlers } from './handlers/kustomize';
import { proxyHandlers } from './handlers/proxy';
import { relayHandlers } from './handlers/relay';
import { savedHandlers } from './handlers/saved';
import { secretHandlers } from './handlers/secrets';
import { trustHandlers } from './handlers/trust';
import type { RunCommand } from './ipc';
import type { Launch } from './launch/launch';
import type { LogFile } from './log/log-file';
import { recordEngines } from './engines/log-events';
import { MainWindow } from './window/main-window';
import { setMenu } from './window/menu';
import type { OpenedPage } from './window/page';
import { Pickers } from './window/pickers';
import { StateFeed } from './engines/state-feed';
import { StatusTray } from './tray/tray';

/** The running app: the engines, joined to the window, the menus and the tray. */
export interface Desktop {
  run: RunCommand;
  answerSecondLaunch(second: { demo: boolean }): Promise<void>;
  close(): Promise<void>;
  /** Does what must happen before the process ends, even if `close` has stalled. */
  finish(): Promise<void>;
}

function feedPage(page: WebContents, launchMode: LaunchMode, window: MainWindow, engines: Engines): StateFeed {
  const feed = new StateFeed((patch) => {
    if (!page.isDestroyed() && !page.isCrashed()) page.send(STATE_WIRE, patch);
  });
  feed.constant('launchMode', launchMode);
  feed.value('windowRequest', window, () => window.request);
  publishEngines(feed, engines);
  return feed;
}

function allHandlers(engines: Engines, window: MainWindow, feed: StateFeed, log: LogFile): Handlers {
  const pickers = new Pickers(window.native);
  return {
    'state.sync': () => feed.sendSnapshot(),
    ...desktopHandlers(window, pickers, log),
    ...certHandlers(engines),
    ...secretHandlers(engines),
    ...trustHandlers(engines),
    ...clusterHandlers(engines),
    ...forwardHandlers(engines),
    ...relayHandlers(engines),
    ...proxyHandlers(engines),
    ...savedHandlers(engines, pickers),
    ...kustomizeHandlers(engines, pickers),
    ...demoHandlers(engines),
  };
}

function showAlerts({ certificates, secrets }: Engines, window: MainWindow, log: LogFile): { close(): void }[] {
  const notifier = new AlertNotifier(window, log);
  return [
    { close: watchAlerts(certificates, (alert) => notifier.show(alert, { kind: 'certificate', id: alert.id })) },
    { close: watchSecretAlerts(secrets, (alert) => notifier.show(alert, { kind: 'secret', secret: alert.secret })) },
    notifier,
  ];
}

export async function startDesktop(
  launch: Launch,
  page: OpenedPage,
  log: LogFile,
  quitting: AbortSignal,
): Promise<Desktop> {
  const engines = createEngines(launch);
  recordEngines(log, engines);
  await engines.settings.load();

  const window = new MainWindow(page.native, engines, log);
  const feed = feedPage(page.native.webContents, launch.launchMode, window, engines);
  const handlers = allHandlers(engines, window, feed, log);
  const parts: { close(): void }[] = [window, ...showAlerts(engines, window, log), feed];

  setMenu(window, engines.settings, log);
  app.on('activate', () => window.show());
  powerMonitor.on('resume', () => {
    engines.clusters.wake();
    engines.fileWatcher.recheck();
  });
  void page.started.then(() => {
    if (quitting.aborted) return;
    window.show();
    // The tray talks to the desktop, which may be slow to answer, so the page goes first.
    parts.push(new StatusTray(engines, window));
  });
  startEngines(engines, launch.launchMode, quitting).catch((error: unknown) => window.report(error));

  return {
    run: (channel, payload) => dispatch(handlers, channel, payload),
    async answerSecondLaunch({ demo }): Promise<void> {
      if (!demo) return window.show();
      window.ask({ kind: 'screen', screen: 'Forwards' });
      return openDemo(engines);
    },
    async close(): Promise<void> {
      try {
        for (const part of parts) part.close();
      } finally {
        await closeEngines(engines);
      }
    },
    finish(): Promise<void> {
      // Sockets end with this process, but an exec credential plugin would outlive it.
      engines.clusters.close();
      return engines.settings.flush();
    },
  };
}
