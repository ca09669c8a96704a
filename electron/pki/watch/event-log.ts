import { fold } from './directories';

interface Times {
  /** The last write in place. */
  written: number;
  /** The last two times that the entry came or went. */
  renamed: number;
  renamedBefore: number;
}

const NEVER: Times = { written: -Infinity, renamed: -Infinity, renamedBefore: -Infinity };

/** When the entries on the way to some files last changed, by `performance.now()`. */
export class EventLog {
  readonly #byEntry = new Map<string, Times>();

  /** When an entry was last written in place. -Infinity if none was since it was replaced. */
  get writtenAt(): number {
    return Math.max(
      ...Array.from(this.#byEntry.values(), ({ written, renamed }) => (written >= renamed ? written : -Infinity)),
    );
  }

  add(entry: string, written: boolean, now: number): void {
    const key = fold(entry);
    const times = this.#byEntry.get(key) ?? NEVER;
    this.#byEntry.set(
      key,
      written ? { ...times, written: now } : { ...times, renamed: now, renamedBefore: times.renamed },
    );
  }

  /**
   * The entries that may be half written, of those that existed at `since`. A rename over one is a single event.
   * Deleting it and creating it are two, and leave a file that is yet to be filled.
   */
  unfinishedSince(since: number): string[] {
    return Array.from(this.#byEntry).flatMap(([key, { written, renamedBefore }]) =>
      Math.max(written, renamedBefore) >= since ? key : [],
    );
  }

  keepOnly(keys: Set<string>): void {
    for (const key of this.#byEntry.keys()) if (!keys.has(key)) this.#byEntry.delete(key);
  }
}
