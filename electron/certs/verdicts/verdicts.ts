import path from 'node:path';
import type { CertEntry } from '../../../shared/certs';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import { Emitter, type Unsubscribe } from '../../base/emitter';
import { pacer } from '../../base/pace';
import { sameItems } from '../../base/same-items';
import type { Content } from '../../pki/source';
import type { Demands } from '../../pki/verify/defects';
import { systemRoots } from '../../pki/verify/system-roots';
import type { TrustBundle } from '../../pki/verify/trust-bundle';
import type { Chain } from '../../pki/verify/verify-chain';
import type { FileWatcher } from '../../pki/watch/file-watcher';
import type { Certificates } from '../certificates';
import type { Entry } from '../entries/entry';
import { verifyClientCertificate, verifyFile, type AroundFile } from './file-verdict';
import { Neighbours } from './neighbours';

type AnyEntry = Entry<Content>;

/** A timer set for the very moment would be late by however long the computer sleeps. New system roots wait for it too. */
export const CLOCK_CHECK_MS = 60_000;

const NONE: TrustBundle['certificates'] = [];

const fileOf = ({ files }: CertEntry): string => files[0] ?? '';

/** Its last good state vouches for nothing once the file is gone or damaged. */
const isGone = (entry: CertEntry): boolean => entry.status.phase === 'failed' && entry.inUse.length > 0;

const labelOf = (entry: CertEntry): string =>
  entry.embedded ? `the CA of ${entry.usedBy[0]?.replace(/^C/, 'c') ?? 'a context'}` : path.basename(fileOf(entry));

/** Keeps a verdict on every entry that holds a leaf, as its files, what is around them and the time change. */
export class Verdicts {
  readonly #changed = new Emitter();
  /** What is around some entry has changed. */
  readonly onChange = this.#changed.on;
  readonly #folders = new Map<string, Neighbours>();
  /** What each entry's verdict was made from. */
  readonly #inputs = new WeakMap<AnyEntry, unknown[]>();
  readonly #unsubscribe: Unsubscribe;
  #watched: TrustBundle[] = [];
  #system: Promise<TrustBundle> | undefined;
  readonly #clock: NodeJS.Timeout;
  #due: NodeJS.Timeout | undefined;
  #queue = Promise.resolve();
  #isQueued = false;
  #closed = false;

  constructor(
    private readonly certificates: Certificates,
    private readonly fileWatcher: FileWatcher,
    private readonly readRoots: () => Promise<TrustBundle> = systemRoots,
  ) {
    this.#unsubscribe = certificates.onChange(this.#refreshSoon);
    this.#clock = setInterval(() => {
      this.#system = undefined;
      this.#refreshSoon();
    }, CLOCK_CHECK_MS);
    this.#refreshSoon();
  }

  /** Judges what a server sent by all that is known around the entry that it should serve. */
  async verifyServed(entry: CertEntry, sent: Chain, demands: Demands): Promise<ChainVerdict> {
    await this.#queue;
    return verifyFile(sent, { ...(await this.#around(entry)), ...demands });
  }

  close(): void {
    this.#closed = true;
    this.#unsubscribe();
    clearInterval(this.#clock);
    clearTimeout(this.#due);
    this.#watchFolders([]);
  }

  readonly #refreshSoon = (): void => {
    if (this.#isQueued) return;
    this.#isQueued = true;
    const refresh = (): Promise<void> => {
      this.#isQueued = false;
      return this.#refresh();
    };
    this.#queue = this.#queue.then(refresh, refresh);
  };

  async #refresh(): Promise<void> {
    if (this.#closed) return;
    const entries = this.certificates.watched;
    const leaves = [...entries.values()].filter(({ chain }) => chain);
    this.#indexBundles([...entries.values()]);
    this.#watchFolders(leaves.filter(({ roles }) => !roles.some(({ purpose }) => purpose === 'client')));
    const pace = pacer();
    let changed = false;
    for (const entry of leaves) {
      if (await this.#judge(entry)) changed = true;
      await pace();
      if (this.#closed) return;
    }
    clearTimeout(this.#due);
    const waitMs = Math.min(...leaves.map(({ view }) => view.verdict?.changesAt ?? Infinity)) - Date.now();
    if (waitMs < CLOCK_CHECK_MS) this.#due = setTimeout(this.#refreshSoon, waitMs);
    if (changed) this.#changed.emit();
  }

  #indexBundles(entries: AnyEntry[]): void {
    const bundles = entries.flatMap((entry) =>
      entry.x509 && !entry.chain && !isGone(entry.view) ? { label: labelOf(entry.view), certificates: entry.x509 } : [],
    );
    const partsOf = (all: TrustBundle[]): unknown[] => all.flatMap(({ label, certificates }) => [label, certificates]);
    if (!sameItems(partsOf(bundles), partsOf(this.#watched))) this.#watched = bundles;
  }

  #watchFolders(entries: AnyEntry[]): void {
    const wanted = new Set(entries.map(({ view }) => path.dirname(fileOf(view))));
    for (const [folder, neighbours] of this.#folders) {
      if (!wanted.has(folder) && this.#folders.delete(folder)) neighbours.close();
    }
    for (const folder of wanted) {
      if (this.#folders.has(folder)) continue;
      const neighbours = new Neighbours(this.fileWatcher, folder);
      neighbours.onChange(this.#refreshSoon);
      this.#folders.set(folder, neighbours);
    }
  }

  async #around(entry: CertEntry): Promise<Omit<AroundFile, 'now'>> {
    const file = fileOf(entry);
    const neighbours = this.#folders.get(path.dirname(file));
    const [system] = await Promise.all([(this.#system ??= this.readRoots()), neighbours?.first]);
    const inFile = this.certificates.watched.get(entry.id)?.value?.beside;
    return {
      file,
      hasKey: entry.kind === 'pair',
      inFile,
      neighbours: neighbours?.value ?? [],
      system,
      watched: this.#watched,
    };
  }

  /** Whether there was anything new to judge. */
  async #judge(entry: AnyEntry): Promise<boolean> {
    const { chain, roles } = entry;
    if (!chain) return false;
    const settle = (inputs: unknown[], verify: (now: number) => ChainVerdict): boolean => {
      const now = Date.now();
      const changesAt = entry.view.verdict ? (entry.view.verdict.changesAt ?? Infinity) : 0;
      if (now < changesAt && sameItems(inputs, this.#inputs.get(entry))) return false;
      this.#inputs.set(entry, inputs);
      entry.setVerdict(chain, verify(now));
      return true;
    };
    const contexts = roles.filter((role) => role.purpose === 'client');
    if (contexts.length > 0) {
      const clusterCas = contexts.map(({ context, authorityId = '' }) => ({
        label: `the CA of context ${context}`,
        certificates: this.certificates.watched.get(authorityId)?.x509 ?? NONE,
      }));
      const inputs = clusterCas.flatMap(({ label, certificates }) => [label, certificates]);
      return settle(inputs, (now) => verifyClientCertificate(chain, clusterCas, now));
    }
    const around = await this.#around(entry.view);
    const purpose = roles[0]?.purpose;
    return settle([purpose, ...Object.values(around)], (now) => verifyFile(chain, { ...around, purpose, now }));
  }
}
