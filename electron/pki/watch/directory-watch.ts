import type { FSWatcher } from 'chokidar';
import { lstat } from 'node:fs/promises';
import path from 'node:path';
import { isRecord } from '../../base/json';

export interface DirectoryEvents {
  /** `written` is a change within the entry, and otherwise it came or went. With no name, it could be anything. */
  onEntry(name: string | undefined, written: boolean): void;
  /** The watch could not be set up, or has died. */
  onError(error: unknown): void;
}

async function identityOf(directory: string): Promise<string | undefined> {
  const info = await lstat(directory, { bigint: true }).catch(() => undefined);
  return info && `${info.dev}:${info.ino}`;
}

/** chokidar scans the directory once. An entry that it cannot look at, such as a broken link, does the watch no harm. */
const concernsEntry = (error: unknown, directory: string): boolean =>
  isRecord(error) &&
  typeof error.path === 'string' &&
  error.path !== directory &&
  path.dirname(error.path) === directory;

/** One chokidar watcher on one directory. Only its raw events are used: the others are throttled and drop changes. */
export class DirectoryWatch {
  /** Resolves once events flow, or never will. */
  readonly settled: Promise<void>;
  #settle = (): void => {};
  #watcher: FSWatcher | undefined;
  #identity: string | undefined;
  #closed = false;

  /** It starts once `after` has resolved. */
  constructor(
    private readonly directory: string,
    private readonly events: DirectoryEvents,
    after: Promise<unknown>,
  ) {
    this.settled = new Promise((resolve) => (this.#settle = resolve));
    after.then(() => this.#open()).catch((error: unknown) => this.#fail(error));
  }

  /** Whether the path now leads to another directory than the one being watched. */
  async wasReplaced(): Promise<boolean> {
    await this.settled;
    return (await identityOf(this.directory)) !== this.#identity;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#settle();
    await this.#watcher?.close().catch(() => {});
  }

  async #open(): Promise<void> {
    const { FSWatcher } = await import('chokidar');
    this.#identity = await identityOf(this.directory);
    if (this.#closed) return;
    this.#watcher = new FSWatcher({
      depth: 0,
      followSymlinks: false,
      ignoreInitial: true,
      atomic: false,
      ignored: (candidate) => path.relative(this.directory, candidate) !== '',
    });
    this.#watcher
      .on('raw', (event, name) =>
        this.events.onEntry(name && !path.isAbsolute(name) ? name : undefined, event === 'change'),
      )
      .on('error', (error) => !concernsEntry(error, this.directory) && this.#fail(error))
      .on('ready', this.#settle)
      .add(this.directory);
  }

  #fail(error: unknown): void {
    if (!this.#closed) this.events.onError(error);
    this.#settle();
  }
}
