// What this file imports delays the window. The engines load through `./desktop`, while the page does.
import { app, dialog, Menu } from 'electron';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../base/failure';
import { declareAppProtocol } from './app-protocol';
import type { Desktop } from './desktop';
import { onSecondLaunch } from './instance';
import { serveCommands } from './ipc';
import type { Launch } from './launch';
import { LogFile } from './log/log-file';
import { recordUncaughtErrors } from './log/uncaught';
import { openPage } from './page';
import { closeOnQuit, quitSignal } from './quit';

/** This file is bundled into dist/main/main.js. */
const DIST = path.join(path.dirname(fileURLToPath(import.meta.url)), '..');

async function start(launch: Launch, log: LogFile, quitting: AbortSignal): Promise<Desktop> {
  await app.whenReady();
  const page = openPage(DIST, log);
  const starting = import('./desktop').then(({ startDesktop }) => startDesktop(launch, page, log, quitting));
  serveCommands(page.native.webContents, async (channel, payload) => (await starting).run(channel, payload));
  return starting;
}

export function runShell(launch: Launch): void {
  const log = new LogFile(path.join(launch.userData, 'logs', 'fairlead.log'));
  recordUncaughtErrors(log);
  log.write(
    'info',
    'app',
    `Fairlead ${app.getVersion()} on ${process.platform}, Electron ${process.versions.electron}.`,
  );
  declareAppProtocol();
  // Spares Electron the building of its default menu.
  Menu.setApplicationMenu(null);

  const quitting = quitSignal();
  const starting = start(launch, log, quitting).catch((error: unknown) => {
    // A quit can take the window away from under the start, and a dialog would hold that quit up.
    if (quitting.aborted) return undefined;
    log.write('error', 'app', `Could not start: ${messageOf(error)}`);
    dialog.showErrorBox('Fairlead could not start', messageOf(error));
    app.quit();
    return undefined;
  });
  closeOnQuit(starting, log);
  onSecondLaunch((second) => void starting.then((desktop) => desktop?.answerSecondLaunch(second)));
}
