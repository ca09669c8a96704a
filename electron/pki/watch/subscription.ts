import path from 'node:path';
import { turnTaker } from '../../base/pace';
import { fold, type Directories, type DirectoryHandle } from './directories';
import { EventLog } from './event-log';
import { walkPath, type Visitor } from './walk-path';

/** `noticedAt` is when the first event behind the hint came, by `performance.now()`. */
export type OnHint = (noticedAt: number) => void;

export interface Listeners {
  onHint: OnHint;
  /** Hears at once of an entry that came or went. The hint for it still follows. */
  onRename?: OnHint;
}

/** Watches that begin together, as after a scan or a sleep, would take each step together and hold up the loop. */
const turnToArm = turnTaker();

/** One caller's paths: it watches the directories on the way to them, and turns bursts of events into hints. */
export class Subscription {
  readonly ready: Promise<void>;
  #handles: DirectoryHandle[] = [];
  #arming: Promise<void>;
  #burst: { since: number; timer: NodeJS.Timeout } | undefined;
  #refreshing = false;
  /** When the first of the events came that must wait for the refresh under way. */
  #waitingSince: number | undefined;
  readonly #events = new EventLog();
  #closed = false;

  constructor(
    private readonly directories: Directories,
    private readonly paths: string[],
    private readonly listeners: Listeners,
    private readonly debounceMs: { quiet: number; cap: number },
    private readonly walk: typeof walkPath,
    armAfterMs: number,
  ) {
    this.ready = this.#arming = armAfterMs > 0 ? Promise.resolve() : this.#arm();
    if (armAfterMs > 0) this.#refreshAfter(armAfterMs, performance.now());
  }

  get writtenAt(): number {
    return this.#events.writtenAt;
  }

  async isWholeSince(since: number): Promise<boolean> {
    if (this.#events.unfinishedSince(since).length === 0) return true;
    // What happens to entries that the paths have left does not count, as when the kubelet deletes its old folder.
    const onTheWay = await this.#walkPaths(walkPath);
    return !this.#events.unfinishedSince(since).some((entry) => onTheWay.has(entry));
  }

  /** Follows the paths anew, and then hints. */
  async refresh(noticedAt = performance.now()): Promise<void> {
    if (this.#refreshing) {
      this.#waitingSince ??= noticedAt;
      return;
    }
    this.#refreshing = true;
    await (this.#arming = this.#arming.then(() => this.#arm()));
    this.#refreshing = false;
    const waitingSince = this.#waitingSince;
    this.#waitingSince = undefined;
    if (this.#closed) return;
    if (waitingSince !== undefined) void this.refresh(waitingSince);
    this.listeners.onHint(noticedAt);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#burst?.timer);
    for (const handle of this.#handles.splice(0)) handle.release();
  }

  async #arm(): Promise<void> {
    await turnToArm();
    // The old handles go last, so that a directory which is still on the way stays watched throughout.
    const old = this.#handles.length;
    const visit = async (directory: string, name: string): Promise<void> => {
      if (this.#closed) return;
      const handle = this.directories.watch(directory, name, this.#onEvent);
      this.#handles.push(handle);
      await handle.settled;
    };
    this.#events.keepOnly(await this.#walkPaths(this.walk, visit));
    for (const handle of this.#handles.splice(0, old)) handle.release();
  }

  /** Resolves to the entries that it visited, folded. */
  async #walkPaths(walk: typeof walkPath, onVisit?: Visitor['visit']): Promise<Set<string>> {
    const entries = new Set<string>();
    const visitor: Visitor = {
      async visit(directory, name) {
        entries.add(fold(path.join(directory, name)));
        await onVisit?.(directory, name);
      },
      isKnownDirectory: (entry) => this.directories.isWatched(entry),
    };
    // Only a relative path in a deleted working directory fails here, and reading it will say so.
    await Promise.allSettled(this.paths.map((file) => walk(file, visitor)));
    return entries;
  }

  readonly #onEvent = (entry: string, written: boolean): void => {
    const now = performance.now();
    this.#events.add(entry, written, now);
    if (!written) this.listeners.onRename?.(now);
    const since = this.#burst?.since ?? now;
    const delay = Math.min(this.debounceMs.quiet, since + this.debounceMs.cap - now);
    // Past the cap the timer is due, and putting it off again could starve it.
    if (this.#burst && delay < 1) return;
    this.#refreshAfter(delay, since);
  };

  #refreshAfter(delayMs: number, since: number): void {
    clearTimeout(this.#burst?.timer);
    const timer = setTimeout(() => {
      this.#burst = undefined;
      void this.refresh(since);
    }, delayMs);
    this.#burst = { since, timer };
  }
}
