import type { CertEntry } from '../../shared/certs';
import { Emitter, type Unsubscribe } from '../base/emitter';
import { Failure } from '../base/failure';
import { Entry, type Notes } from './entries/entry';
import { bundleRecipe, filePart, pairRecipe, type Content, type Part, type Recipe } from './entries/recipe';
import type { Lease, Lender } from './lease';
import type { Bundle, Pair } from './material';
import type { WatchHub } from './watch/hub';

/** A lease, with what the engines in this folder need besides. */
export interface Hold<T> extends Lease<T> {
  readonly entry: CertEntry;
  /** Resolves once the files have been tried, whatever came of it. */
  readonly tried: Promise<void>;
  setParts(parts: Part[]): void;
  setNotes(notes: Notes): void;
}

export const noSuchEntry = (): Failure =>
  new Failure('not-found', 'That certificate is no longer listed. Add it again.');

/** Everything that is watched. The same files are one entry, however many use them. */
export class Certificates implements Lender {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #entries = new Map<string, Entry<Content>>();

  constructor(private readonly hub: WatchHub) {}

  entries(): CertEntry[] {
    // As with kubectl, a kubeconfig on the search path need not exist.
    const isAbsent = ({ kind, status, history }: CertEntry): boolean =>
      kind === 'kubeconfig' &&
      ('problem' in status && status.problem.code === 'file-not-found'
        ? status.phase === 'failed' || history.at(-1)?.outcome !== 'loaded'
        : status.phase === 'loading');
    return [...this.#entries.values()].map(({ view }) => view).filter((entry) => !isAbsent(entry));
  }

  usePair(cert: string, key: string | undefined, usedBy: string): Hold<Pair> {
    return this.use(pairRecipe(filePart(cert), key === undefined ? undefined : filePart(key)), usedBy);
  }

  useBundle(file: string, usedBy: string): Hold<Bundle> {
    return this.use(bundleRecipe(filePart(file)), usedBy);
  }

  use<T extends Content>(recipe: Recipe<T>, usedBy?: string): Hold<T> {
    const entry = this.#entryFor(recipe);
    const user = { name: usedBy };
    const subscriptions: Unsubscribe[] = [];
    entry.allowSalvage(recipe.salvage);
    entry.users.add(user);
    entry.touch();
    return {
      id: recipe.id,
      get value() {
        return entry.value;
      },
      get status() {
        return entry.status;
      },
      get entry() {
        return entry.view;
      },
      get tried() {
        return entry.tried;
      },
      onChange: (listener) => {
        const unsubscribe = entry.onReload(listener);
        subscriptions.push(unsubscribe);
        return unsubscribe;
      },
      setParts: (parts) => entry.setParts(parts),
      setNotes: (notes) => {
        entry.notes = notes;
        entry.touch();
      },
      close: () => {
        if (!entry.users.delete(user)) return;
        for (const unsubscribe of subscriptions) unsubscribe();
        if (entry.users.size === 0) {
          this.#entries.delete(recipe.id);
          entry.close();
        }
        entry.touch();
      },
    };
  }

  /** The passphrase is kept in memory, for later rotations too, until the entry's last user leaves. */
  async unlock(id: string, passphrase: string): Promise<void> {
    const entry = this.#entries.get(id);
    if (!entry) throw noSuchEntry();
    await entry.unlock(passphrase);
  }

  close(): void {
    for (const entry of this.#entries.values()) {
      entry.users.clear();
      entry.close();
    }
    this.#entries.clear();
  }

  #entryFor<T extends Content>(recipe: Recipe<T>): Entry<T> {
    const known = this.#entries.get(recipe.id);
    // oxlint-disable-next-line typescript/no-unsafe-type-assertion -- An id starts with its kind, and a kind has one parser.
    if (known) return known as Entry<T>;
    const entry = new Entry(this.hub, recipe);
    entry.onChange(() => this.#changed.emit());
    this.#entries.set(recipe.id, entry);
    return entry;
  }
}
