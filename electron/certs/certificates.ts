import type { X509Certificate } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { CertEntry, RememberedCertificates } from '../../shared/certs';
import { Emitter, type Unsubscribe } from '../base/emitter';
import { Failure } from '../base/failure';
import { Entry, type Notes, type Role, type User } from './entries/entry';
import { bundleSource, filePart, pairSource, type Content, type Part, type Source } from '../pki/source';
import type { Handle, CertificateProvider } from '../pki/provider';
import type { Bundle, Pair } from '../pki/parse/material';
import type { Chain } from '../pki/verify/verify-chain';
import type { FileWatcher } from '../pki/watch/file-watcher';

/** A handle, with what the engines in this folder need besides. */
export interface EntryHandle<T> extends Handle<T> {
  readonly entry: CertEntry;
  /** Resolves once the files have been tried, whatever came of it. */
  readonly tried: Promise<void>;
  /** The certificates in use, or else those that are known of a locked file. */
  readonly x509: X509Certificate[] | undefined;
  /** The same certificates, where they are one leaf's chain. */
  readonly chain: Chain | undefined;
  remembered: RememberedCertificates | undefined;
  setRole(role: Role): void;
  setParts(parts: Part[]): void;
  setNotes(notes: Notes): void;
}

export const noSuchEntry = (): Failure =>
  new Failure('not-found', 'That certificate is no longer listed. Add it again.');

/** Everything that is watched. The same files are one entry, however many use them. */
export class Certificates implements CertificateProvider {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  readonly #entries = new Map<string, Entry<Content>>();

  constructor(private readonly fileWatcher: FileWatcher) {}

  /** By id. */
  get watched(): ReadonlyMap<string, Entry<Content>> {
    return this.#entries;
  }

  entries(): CertEntry[] {
    // As with kubectl, a kuberc, or a kubeconfig on the search path, need not exist.
    const isAbsent = ({ kind, status, history }: CertEntry): boolean =>
      (kind === 'kubeconfig' || kind === 'kuberc') &&
      ('problem' in status && status.problem.code === 'file-not-found'
        ? status.phase === 'failed' || history.at(-1)?.outcome !== 'loaded'
        : status.phase === 'loading');
    return [...this.#entries.values()].map(({ view }) => view).filter((entry) => !isAbsent(entry));
  }

  usePair(cert: string, key: string | undefined, usedBy: string): EntryHandle<Pair> {
    const handle = this.use(pairSource(filePart(cert), key === undefined ? undefined : filePart(key)), usedBy);
    handle.setRole({ purpose: 'server' });
    return handle;
  }

  useBundle(file: string, usedBy: string): EntryHandle<Bundle> {
    return this.use(bundleSource(filePart(file)), usedBy);
  }

  use<T extends Content>(source: Source<T>, usedBy?: string): EntryHandle<T> {
    const entry = this.#entryFor(source);
    const user: User = { name: usedBy };
    const subscriptions: Unsubscribe[] = [];
    entry.allowPartial(source.parsePartial);
    entry.users.add(user);
    entry.touch();
    return {
      id: source.id,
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
      get x509() {
        return entry.x509;
      },
      get chain() {
        return entry.chain;
      },
      get remembered() {
        return entry.remembered;
      },
      set remembered(remembered) {
        entry.remembered = remembered;
      },
      setRole: (role) => {
        if (isDeepStrictEqual(role, user.role)) return;
        user.role = role;
        entry.touch();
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
          this.#entries.delete(source.id);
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

  #entryFor<T extends Content>(source: Source<T>): Entry<T> {
    const known = this.#entries.get(source.id);
    // oxlint-disable-next-line typescript/no-unsafe-type-assertion -- An id starts with its kind, and a kind has one parser.
    if (known) return known as Entry<T>;
    const entry = new Entry(this.fileWatcher, source);
    entry.onChange(() => this.#changed.emit());
    this.#entries.set(source.id, entry);
    return entry;
  }
}
