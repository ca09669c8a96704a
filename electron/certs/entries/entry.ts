import type { X509Certificate } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type {
  CertEntry,
  CertificateInfo,
  ReloadEvent,
  ReloadStatus,
  RememberedCertificates,
} from '../../../shared/certs';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import { Emitter } from '../../base/emitter';
import { codeOf, Failure } from '../../base/failure';
import { memoize } from '../../base/memoize';
import { turnTaker } from '../../base/pace';
import { describeCertificate } from '../../pki/parse/describe';
import type { Input } from '../../pki/parse/material';
import { needsPassphrase } from '../../pki/parse/errors';
import { inspectFile } from '../../pki/parse/read-material';
import type { FileWatcher } from '../../pki/watch/file-watcher';
import { Reloader } from '../../pki/watch/reloader';
import type { Content, Part, Source } from '../../pki/source';
import type { Chain } from '../../pki/verify/verify-chain';
import { chainIn } from './chain-in';
import { readLocked, remember } from './locked-facts';
import { fingerprintsOf, summarize } from './summary';

/** What is known of an entry apart from its files. */
export type Notes = Pick<CertEntry, 'added' | 'endpoint' | 'serving'>;

/** What a user presents a pair as. `authorityId` is the entry that holds the CA of that context's cluster. */
export type Role = { purpose: 'server' } | { purpose: 'client'; context: string; authorityId?: string };

export interface User {
  name: string | undefined;
  role?: Role;
}

const MAX_HISTORY = 50;

/** A scan or a kubeconfig brings hundreds of entries, whose reads would all end in one turn of the loop. */
const turnToParse = turnTaker();

/** One set of watched files, with its users and its history. Secrets stay in `value`, out of `view`. */
export class Entry<T extends Content> {
  readonly #changed = new Emitter();
  readonly #reloaded = new Emitter();
  readonly onChange = this.#changed.on;
  /** Only what comes of the files: the value, the status, or what is on disk. */
  readonly onReload = this.#reloaded.on;
  /** The last good state. */
  value: T | undefined;
  status: ReloadStatus = { phase: 'loading' };
  /** One for each handle, named or not. */
  readonly users = new Set<User>();
  notes: Notes = { added: false };
  remembered: RememberedCertificates | undefined;
  #reloader: Reloader<T>;
  #parts: Part[];
  #parsePartial: Source<T>['parsePartial'];
  readonly #partial = new WeakSet<T>();
  #passphrase: string | undefined;
  #history: ReloadEvent[] = [];
  #inspected: Input[] | undefined;
  #onDisk: CertificateInfo[] | undefined;
  #locked: X509Certificate[] | undefined;
  readonly #chainIn = memoize((certificates: X509Certificate[]) => chainIn(this.source.kind, certificates));
  #judged: { chain: Chain; verdict: ChainVerdict } | undefined;
  #view: CertEntry | undefined;
  #isViewStale = true;

  constructor(
    private readonly fileWatcher: FileWatcher,
    private readonly source: Source<T>,
  ) {
    this.#parts = source.parts;
    this.#reloader = this.#watch();
  }

  /** Resolves once the parts as last given have been tried. */
  get tried(): Promise<void> {
    return this.#reloader.first;
  }

  /** The certificates in use, or else those that are known of a locked file. */
  get x509(): X509Certificate[] | undefined {
    return this.value?.x509 ?? this.#locked;
  }

  /** The same certificates, where they are one leaf's chain. */
  get chain(): Chain | undefined {
    return this.x509 && this.#chainIn(this.x509);
  }

  get roles(): Role[] {
    return [...this.users].flatMap(({ role }) => role ?? []);
  }

  /** The same object for as long as nothing in it changes. */
  get view(): CertEntry {
    if (this.#view && !this.#isViewStale) return this.#view;
    this.#isViewStale = false;
    const { value, status } = this;
    const inUse = value?.certificates ?? [];
    const onDisk = this.#onDisk;
    const view: CertEntry = {
      id: this.source.id,
      kind: this.source.kind,
      files: [...new Set(this.#parts.map((part) => ('file' in part ? part.file : part.kubeconfig)))],
      embedded: this.#parts.some((part) => 'kubeconfig' in part),
      usedBy: [...new Set([...this.users].flatMap(({ name }) => name ?? []))],
      status,
      inUse,
      ...(onDisk && fingerprintsOf(onDisk) !== fingerprintsOf(inUse) && { onDisk }),
      ...(this.#judged && this.#judged.chain === this.chain && { verdict: this.#judged.verdict }),
      warnings: value?.warnings ?? [],
      history: this.#history,
      ...this.notes,
    };
    if (!this.#view || !isDeepStrictEqual(view, this.#view)) this.#view = view;
    return this.#view;
  }

  /** Announces a change to `users` or `notes`. */
  touch(): void {
    this.#isViewStale = true;
    this.#changed.emit();
  }

  /** It shows only while the entry holds that chain. */
  setVerdict(chain: Chain, verdict: ChainVerdict): void {
    this.#judged = { chain, verdict };
    this.touch();
  }

  /** Takes what a kubeconfig embeds now. */
  setParts(parts: Part[]): void {
    if (isDeepStrictEqual(parts, this.#parts)) return;
    this.#parts = parts;
    // A reloader knows a state by its files' bytes alone, so other embedded bytes need another one.
    this.#reloader.close();
    this.#reloader = this.#watch();
  }

  /** One user that can make do with part of the files is enough. */
  allowPartial(parsePartial: Source<T>['parsePartial']): void {
    if (this.#parsePartial || !parsePartial) return;
    this.#parsePartial = parsePartial;
    if (this.#reloader.rejected) void this.#reloader.reload();
  }

  /** A passphrase that does not open the files is not kept, so a typo cannot displace a good one. */
  async unlock(passphrase: string): Promise<void> {
    await this.tried;
    const { rejected } = this.#reloader;
    if (!rejected) return;
    const code = await this.source.parse(this.#inputs(rejected), passphrase).then(() => undefined, codeOf);
    if (needsPassphrase(code)) {
      throw new Failure('wrong-passphrase', `That passphrase does not open ${this.view.files.at(-1)}. Try again.`);
    }
    this.#passphrase = passphrase;
    await this.#reloader.reload();
  }

  close(): void {
    this.#passphrase = undefined;
    this.#inspected = undefined;
    this.#reloader.close();
  }

  #watch(): Reloader<T> {
    const reloader = new Reloader<T>(this.fileWatcher, {
      files: this.#parts.flatMap((part) => ('file' in part ? [part.file] : [])),
      parse: async (read) => {
        await turnToParse();
        return this.#parse(this.#inputs(read));
      },
    });
    reloader.onChange(() => {
      this.#record();
      void this.#inspectRejected();
      this.touch();
      this.#reloaded.emit();
    });
    return reloader;
  }

  async #parse(inputs: [Input, ...Input[]]): Promise<T> {
    try {
      const value = await this.source.parse(inputs, this.#passphrase);
      this.remembered = this.#passphrase && value.x509 ? await remember(inputs[0], value.x509) : undefined;
      return value;
    } catch (error) {
      const hasWholeState = this.value !== undefined && !this.#partial.has(this.value);
      const value = hasWholeState ? undefined : await this.#parsePartial?.(inputs);
      if (!value) throw error;
      this.#partial.add(value);
      return value;
    }
  }

  /** Puts what was read from files and what is embedded into the source's order. */
  #inputs(read: Input[]): [Input, ...Input[]] {
    const unused = [...read];
    const [first, ...rest] = this.#parts.flatMap((part) => ('file' in part ? (unused.shift() ?? []) : part));
    if (!first) throw new Error('An entry needs at least one part.');
    return [first, ...rest];
  }

  #record(): void {
    const { value, status, lastReload } = this.#reloader;
    this.status = status;
    const last = this.#history.at(-1);
    const add = (event: ReloadEvent): void => void (this.#history = [...this.#history, event].slice(-MAX_HISTORY));
    if (value && value !== this.value) {
      const summary = summarize(this.source.kind, this.value?.certificates, value.certificates);
      this.value = value;
      add({ at: Date.now(), ...lastReload, outcome: 'loaded', summary });
    } else if (status.phase === 'failed' && last?.summary !== status.problem.message) {
      add({ at: Date.now(), outcome: 'failed', summary: status.problem.message });
    } else if (status.phase === 'loaded' && last?.outcome === 'failed') {
      add({ at: Date.now(), outcome: 'loaded', summary: 'The files are back to what is in use.' });
    }
  }

  async #inspectRejected(): Promise<void> {
    const { rejected } = this.#reloader;
    this.#inspected = rejected;
    if (!rejected || !['pair', 'bundle'].includes(this.source.kind)) return void (this.#onDisk = undefined);
    // The certificates are in the first part, whose file may be the very one that could not be read.
    const [part] = this.#parts;
    const input = part && 'file' in part ? rejected.find(({ label }) => label === part.file) : part;
    const isLocked = 'problem' in this.status && needsPassphrase(this.status.problem.code);
    const locked = input && isLocked ? await readLocked(input, this.remembered) : undefined;
    const certificates =
      locked?.map(describeCertificate) ?? (input ? (await inspectFile(input, this.#passphrase)).certificates : []);
    if (this.#inspected !== rejected) return;
    this.#onDisk = certificates;
    this.#locked = locked;
    this.touch();
    this.#reloaded.emit();
  }
}
