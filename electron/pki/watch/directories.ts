import path from 'node:path';
import { Backoff } from '../../base/backoff';
import { codeOf } from '../../base/failure';
import { DirectoryWatch } from './directory-watch';

/** Hears that a path may have changed, and whether by a write in place. */
export type Listener = (entry: string, written: boolean) => void;

export interface DirectoryHandle {
  /** Resolves once the directory is watched, or that has failed. */
  settled: Promise<void>;
  release(): void;
}

interface Directory {
  readonly path: string;
  readonly folded: string;
  /** By case-folded name. Each handle has an object of its own, since one listener may watch a name twice. */
  readonly listeners: Map<string, Set<{ listener: Listener }>>;
  readonly backoff: Backoff;
  watch?: DirectoryWatch;
  /** The watch is closed, and stays in place so that no caller tries again before its time. */
  broken?: boolean;
  retry?: NodeJS.Timeout;
}

/** Some file systems ignore case and Unicode form. Where they do not, a hint too many costs one read. */
export const fold = (name: string): string => name.normalize().toLowerCase();

/** The watched directories, each with one watcher however many paths pass through it. */
export class Directories {
  readonly #byPath = new Map<string, Directory>();
  readonly #closing = new Set<Promise<void>>();

  constructor(private readonly retryMs: { first: number; cap: number }) {}

  watch(directoryPath: string, name: string, listener: Listener): DirectoryHandle {
    const directory: Directory = this.#byPath.get(directoryPath) ?? {
      path: directoryPath,
      folded: fold(directoryPath),
      listeners: new Map(),
      backoff: new Backoff(this.retryMs.first, this.retryMs.cap),
    };
    this.#byPath.set(directoryPath, directory);
    const key = fold(name);
    const registration = { listener };
    const listeners = directory.listeners.get(key) ?? new Set();
    directory.listeners.set(key, listeners.add(registration));
    directory.watch ??= this.#open(directory);
    return {
      settled: directory.watch.settled,
      release: () => {
        if (!listeners.delete(registration) || listeners.size > 0) return;
        directory.listeners.delete(key);
        if (directory.listeners.size > 0) return;
        this.#byPath.delete(directoryPath);
        this.#shut(directory);
      },
    };
  }

  isWatched(directoryPath: string): boolean {
    const directory = this.#byPath.get(directoryPath);
    return directory?.watch !== undefined && !directory.broken;
  }

  /** Finds what no event told of, such as a new mount, and lets the next caller try a forbidden directory again. */
  async verify(): Promise<void> {
    for (const directory of Array.from(this.#byPath.values())) {
      if (directory.broken) {
        if (!directory.retry) this.#shut(directory);
      } else if (await directory.watch?.wasReplaced()) this.#dropTree(directory.folded);
      else directory.backoff.reset();
    }
  }

  dropAll(): void {
    for (const directory of this.#byPath.values()) this.#drop(directory);
  }

  /** Resolves once every watcher that was told to close has. */
  async drained(): Promise<void> {
    await Promise.all(this.#closing);
  }

  #open(directory: Directory): DirectoryWatch {
    const onEntry = (name: string | undefined, written: boolean): void => this.#onEntry(directory, name, written);
    const onError = (error: unknown): void => this.#onError(directory, error);
    // chokidar shares handles by path, so a watcher that is still closing would pass on its dead one.
    return new DirectoryWatch(directory.path, { onEntry, onError }, this.drained());
  }

  #onEntry(directory: Directory, name: string | undefined, written: boolean): void {
    if (name === undefined) return this.#tellAll(directory);
    const key = fold(name);
    // A directory reports its own removal or move under its own name.
    if (!written && key === path.basename(directory.folded)) return this.#dropTree(directory.folded);
    const listeners = directory.listeners.get(key);
    if (!listeners) return;
    const entry = path.join(directory.path, name);
    // Windows reports a directory as written whenever its entries change. Its own watcher says which.
    if (written && this.isWatched(entry)) return;
    if (!written) this.#dropTree(fold(entry));
    for (const { listener } of listeners) listener(entry, written);
  }

  #onError(directory: Directory, error: unknown): void {
    this.#shut(directory, { keep: true });
    // Waiting does not open a forbidden directory. A change of its mode is an event in its parent.
    if (codeOf(error) === 'EACCES') return;
    directory.retry = setTimeout(() => this.#drop(directory), directory.backoff.next());
  }

  /** A watch follows its directory and not its path, so those below a replaced directory are all stale. */
  #dropTree(folded: string): void {
    const below = folded + path.sep;
    for (const directory of this.#byPath.values()) {
      if (directory.folded === folded || directory.folded.startsWith(below)) this.#drop(directory);
    }
  }

  /** Its listeners call `watch` again, which opens it again if their paths still lead there. */
  #drop(directory: Directory): void {
    this.#shut(directory);
    this.#tellAll(directory);
  }

  #tellAll(directory: Directory): void {
    for (const [name, listeners] of directory.listeners) {
      for (const { listener } of listeners) listener(path.join(directory.path, name), false);
    }
  }

  #shut(directory: Directory, { keep = false } = {}): void {
    const closing = directory.watch?.close();
    clearTimeout(directory.retry);
    directory.retry = undefined;
    directory.broken = keep;
    if (!keep) directory.watch = undefined;
    if (!closing) return;
    this.#closing.add(closing);
    void closing.then(() => this.#closing.delete(closing));
  }
}
