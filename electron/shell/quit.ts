import { app } from 'electron';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../base/failure';
import { closeEngines, type Engines } from './engines';
import type { LogFile } from './log/log-file';

const CLOSE_LIMIT_MS = 3000;
const WRITE_LIMIT_MS = 2000;

async function closeAll(engines: Engines, log: LogFile, closeDesktop: () => void): Promise<void> {
  const note = (error: unknown): void => log.write('error', 'app', `While quitting: ${messageOf(error)}`);
  await Promise.resolve().then(closeDesktop).catch(note);
  await Promise.race([closeEngines(engines), delay(CLOSE_LIMIT_MS)]).catch(note);
  // Sockets end with this process, but a sign-in plugin would outlive it, had closing stalled before its turn.
  engines.clusters.close();
  log.write('info', 'app', 'Quit.');
  await Promise.race([Promise.all([engines.settings.flush(), log.flush()]), delay(WRITE_LIMIT_MS)]);
}

/** Makes every way of quitting close the engines first. */
export function closeOnQuit(engines: Engines, log: LogFile, closeDesktop: () => void): void {
  let closing: Promise<void> | undefined;
  app.on('before-quit', (event) => {
    event.preventDefault();
    closing ??= closeAll(engines, log, closeDesktop).finally(() => app.exit());
  });
  // Electron sets handlers of its own while it starts, which let a repeated signal cut the closing short.
  void app.whenReady().then(() => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => app.quit());
  });
}
