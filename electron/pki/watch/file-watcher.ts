import { thisPlatform, type Platform } from '../../base/platform';
import { Directories } from './directories';
import { Subscription, type OnHint } from './subscription';
import { walkNearEnd } from './walk-near-end';
import { walkPath } from './walk-path';

export interface FileWatcherOptions {
  /** A hint comes once events have paused for `quiet`, or `cap` after the first. */
  debounceMs?: { quiet: number; cap: number };
  /** For a watch that broke or could not be set up. Each try is a hint too, so the files are polled meanwhile. */
  retryMs?: { first: number; cap: number };
  /** The time between safety re-reads, or `false` for none. */
  safetyMs?: number | false;
  /** Each watch is ready at once, and arms this much later with a hint. So a command starts without loading chokidar. */
  armAfterMs?: number;
  platform?: Platform;
}

export interface Watch {
  /** Resolves once armed, or once arming has failed and is being retried. Read only after it. */
  readonly ready: Promise<void>;
  /** When a file was last written in place, by `performance.now()`. -Infinity if none was since it was replaced. */
  readonly writtenAt: number;
  /** Whether files that existed at that time have since been replaced only whole, by one rename or swap of a link. */
  isWholeSince(since: number): Promise<boolean>;
  close(): void;
}

const SAFETY_MS = 10_000;
/** Past 40 watches the re-read slows down, so that its cost stays the same. */
const SAFETY_MS_PER_WATCH = 250;

/**
 * Says when files may have changed, however they were replaced. It watches directories on the way to a file, and
 * never the file. A process needs one of these, since chokidar shares its handles by path.
 */
export class FileWatcher {
  readonly #directories: Directories;
  readonly #subscriptions = new Set<Subscription>();
  #safety: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(private readonly options: FileWatcherOptions = {}) {
    this.#directories = new Directories(options.retryMs ?? { first: 250, cap: 10_000 });
  }

  /**
   * The paths need not exist. A hint comes only after any re-arming, so a read made on it misses nothing.
   * `onRename` comes ahead of the hint, with no wait.
   */
  watch(paths: string[], onHint: OnHint, onRename?: OnHint): Watch {
    if (this.#closed)
      return { ready: Promise.resolve(), writtenAt: -Infinity, isWholeSince: async () => false, close: () => {} };
    const debounceMs = this.options.debounceMs ?? { quiet: 20, cap: 70 };
    const walk = (this.options.platform ?? thisPlatform).watchesAreShallow ? walkPath : walkNearEnd;
    const subscription = new Subscription(
      this.#directories,
      paths,
      { onHint, onRename },
      debounceMs,
      walk,
      this.options.armAfterMs ?? 0,
    );
    this.#subscriptions.add(subscription);
    if (!this.#safety) this.#scheduleSafety();
    return {
      ready: subscription.ready,
      get writtenAt() {
        return subscription.writtenAt;
      },
      isWholeSince: (since) => subscription.isWholeSince(since),
      close: () => this.#remove(subscription),
    };
  }

  /** Rebuilds every watch and hints everyone, as after sleep. */
  recheck(): void {
    this.#directories.dropAll();
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const subscription of this.#subscriptions) this.#remove(subscription);
    await this.#directories.drained();
  }

  #remove(subscription: Subscription): void {
    subscription.close();
    this.#subscriptions.delete(subscription);
    if (this.#subscriptions.size > 0) return;
    clearTimeout(this.#safety);
    this.#safety = undefined;
  }

  /** Some changes raise no event: a write through a hard link elsewhere, or by another machine on a network drive. */
  #scheduleSafety(waitedMs = 0): void {
    if (this.options.safetyMs === false) return;
    const { safetyMs } = this.options;
    const period = (): number => safetyMs ?? Math.max(SAFETY_MS, this.#subscriptions.size * SAFETY_MS_PER_WATCH);
    const dueMs = period();
    const timer = setTimeout(() => {
      // More watches may have come meanwhile, as they do at the start.
      if (period() > dueMs) return this.#scheduleSafety(dueMs);
      void this.#refreshAll().finally(() => {
        if (this.#safety === timer) this.#scheduleSafety();
      });
    }, dueMs - waitedMs);
    this.#safety = timer;
  }

  async #refreshAll(): Promise<void> {
    await this.#directories.verify();
    // One at a time, so that a real change does not queue behind hundreds of reads.
    for (const subscription of Array.from(this.#subscriptions)) await subscription.refresh();
  }
}
