import type { LogFile } from './log-file';

/** Without these, Electron shows a dialog that stops the event loop, and with it every forward. */
export function recordUncaughtErrors(log: LogFile): void {
  const record = (error: unknown): void =>
    log.write('error', 'uncaught', (error instanceof Error && error.stack) || String(error));
  process.on('uncaughtException', record);
  process.on('unhandledRejection', record);
}
