import { app } from 'electron';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../base/failure';
import type { Desktop } from './desktop';
import type { LogFile } from './log/log-file';

const CLOSE_LIMIT_MS = 3000;
const WRITE_LIMIT_MS = 2000;

async function closeAll(starting: Promise<Desktop | undefined>, log: LogFile): Promise<void> {
  const note = (error: unknown): void => log.write('error', 'app', `While quitting: ${messageOf(error)}`);
  const outOfTime = delay(CLOSE_LIMIT_MS, undefined);
  const desktop = await Promise.race([starting, outOfTime]);
  await Promise.race([desktop?.close(), outOfTime]).catch(note);
  log.write('info', 'app', 'Quit.');
  await Promise.race([Promise.all([desktop?.finish(), log.flush()]), delay(WRITE_LIMIT_MS)]);
}

/** Aborts as the app begins to quit, which may be before it has finished starting. */
export function quitSignal(): AbortSignal {
  const quitting = new AbortController();
  app.once('before-quit', () => quitting.abort());
  return quitting.signal;
}

/** Makes every way of quitting close the engines first. */
export function closeOnQuit(starting: Promise<Desktop | undefined>, log: LogFile): void {
  let closing: Promise<void> | undefined;
  app.on('before-quit', (event) => {
    event.preventDefault();
    closing ??= closeAll(starting, log).finally(() => app.exit());
  });
  // Electron sets handlers of its own while it starts, which let a repeated signal cut the closing short.
  void app.whenReady().then(() => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => app.quit());
  });
}
