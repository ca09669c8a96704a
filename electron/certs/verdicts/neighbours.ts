import type { X509Certificate } from 'node:crypto';
import path from 'node:path';
import { Emitter } from '../../base/emitter';
import { readBundle } from '../../pki/parse/read-material';
import type { FileWatcher, Watch } from '../../pki/watch/file-watcher';
import { sameSnapshot, takeSnapshot, type Snapshot } from '../../pki/watch/snapshot';

export interface Neighbour {
  file: string;
  certificates: X509Certificate[];
}

/** Where certbot keeps the intermediates of its `cert.pem`. */
export const CHAIN_FILE = 'chain.pem';
const NAMES = ['ca.crt', 'ca.pem', CHAIN_FILE];

/** Watches the files of a folder that say, by their names, who issued the certificates there. None need exist. */
export class Neighbours {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  /** The same array until a file changes. One that cannot be read is left out, since it vouches for nothing. */
  value: Neighbour[] = [];
  readonly first: Promise<void>;
  readonly #files: string[];
  readonly #watch: Watch;
  #snapshot: Snapshot | undefined;
  #reading: Promise<void>;
  #closed = false;

  constructor(fileWatcher: FileWatcher, folder: string) {
    this.#files = NAMES.map((name) => path.join(folder, name));
    this.#watch = fileWatcher.watch(this.#files, () => void (this.#reading = this.#reading.then(() => this.#read())));
    this.first = this.#reading = this.#watch.ready.then(() => this.#read());
  }

  close(): void {
    this.#closed = true;
    this.#watch.close();
  }

  async #read(): Promise<void> {
    const snapshot = await takeSnapshot(this.#files);
    if (sameSnapshot(snapshot, this.#snapshot)) return;
    this.#snapshot = snapshot;
    const found: Neighbour[] = [];
    for (const input of snapshot.inputs) {
      const bundle = await readBundle(input).catch(() => undefined);
      if (bundle) found.push({ file: input.label, certificates: bundle.x509 });
    }
    this.value = found;
    if (!this.#closed) this.#changed.emit();
  }
}
