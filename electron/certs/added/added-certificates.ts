import { isDeepStrictEqual } from 'node:util';
import type {
  AddOutcome,
  CertEndpoint,
  CertSource,
  RememberedCertificates,
  SavedCertificate,
} from '../../../shared/certs';
import type { Unsubscribe } from '../../base/emitter';
import type { SettingsStore } from '../../settings/settings-store';
import { scan } from './scan';
import { ServingCheck, type FindForwardAddress } from './serving-check';
import { noSuchEntry, type Certificates, type EntryHandle } from '../certificates';
import type { Verdicts } from '../verdicts/verdicts';
import { sourceOf } from '../../pki/source';
import type { Bundle } from '../../pki/parse/material';

interface Added {
  source: CertSource;
  saved: boolean;
  handle: EntryHandle<Bundle>;
  check: ServingCheck;
}

/** The entries that the user added. */
export class AddedCertificates {
  readonly #added = new Map<string, Added>();
  readonly #unsubscribe: Unsubscribe;
  #closed = false;

  constructor(
    private readonly certificates: Certificates,
    private readonly verdicts: Verdicts,
    private readonly settings: SettingsStore,
    private readonly findForwardAddress: FindForwardAddress,
  ) {
    this.#unsubscribe = verdicts.onChange(() => {
      for (const { check } of this.#added.values()) void check.trustChanged();
    });
  }

  /** Call it once the settings have loaded. */
  restore(): void {
    if (this.#closed) return;
    for (const saved of this.settings.value.certificates) this.#watch(saved, true);
  }

  async addPaths(paths: string[]): Promise<AddOutcome> {
    const keyless = [...this.#added.values()].flatMap(({ source }) => (source.kind === 'bundle' ? source.file : []));
    const { sources, skipped } = await scan(paths, keyless);
    if (this.#closed) return { ids: [], skipped };
    const pairs = new Map(
      [...this.#added].flatMap(([id, { source }]) => (source.kind === 'pair' ? [[source.cert, id]] : [])),
    );
    const replaced: string[] = [];
    // A certificate is one row, whether it is added before its key or after it.
    const ids = sources.map((source) => {
      if (source.kind === 'bundle') return pairs.get(source.file) ?? this.#watch({ source }, true);
      const keylessId = sourceOf({ kind: 'bundle', file: source.cert }).id;
      const endpoint = this.#added.get(keylessId)?.check.endpoint;
      if (this.#drop(keylessId)) replaced.push(keylessId);
      return this.#watch({ source, endpoint }, true);
    });
    this.#save([...replaced, ...ids]);
    return { ids, skipped };
  }

  /** Adding the same files again gives the same id, and keeps their endpoint unless another is given. */
  add(source: CertSource, { save = true, endpoint }: { save?: boolean; endpoint?: CertEndpoint } = {}): string {
    const id = this.#watch({ source, endpoint }, save);
    if (save) this.#save([id]);
    return id;
  }

  /** The entry stays listed if something else uses its files. */
  remove(id: string): void {
    if (this.#drop(id)?.saved) this.#save([id]);
  }

  setEndpoint(id: string, endpoint: CertEndpoint | undefined): void {
    const added = this.#added.get(id);
    if (!added) throw noSuchEntry();
    added.check.setEndpoint(endpoint);
    if (added.saved) this.#save([id]);
  }

  checkNow(id: string): void {
    this.#added.get(id)?.check.checkNow();
  }

  forwardsChanged(): void {
    for (const { check } of this.#added.values()) check.forwardsChanged();
  }

  close(): void {
    this.#closed = true;
    this.#unsubscribe();
    for (const id of this.#added.keys()) this.#drop(id);
  }

  #watch({ source, endpoint, remembered }: SavedCertificate, saved: boolean): string {
    const watched = sourceOf(source);
    let added = this.#added.get(watched.id);
    if (!added) {
      const handle = this.certificates.use(watched);
      handle.remembered ??= remembered;
      added = { source, saved, handle, check: new ServingCheck(handle, this.verdicts, this.findForwardAddress) };
      this.#added.set(watched.id, added);
      this.#saveRemembered(added);
    }
    added.saved ||= saved;
    added.check.setEndpoint(endpoint ?? added.check.endpoint);
    return watched.id;
  }

  #saveRemembered(added: Added): void {
    const { handle } = added;
    let last: RememberedCertificates | undefined = handle.remembered;
    handle.onChange(() => {
      if (added.saved && !isDeepStrictEqual(last, handle.remembered)) this.#save([handle.id]);
      last = handle.remembered;
    });
  }

  #drop(id: string): Added | undefined {
    const added = this.#added.get(id);
    this.#added.delete(id);
    added?.check.stop();
    added?.handle.setNotes({ added: false });
    added?.handle.close();
    return added;
  }

  /** Touches only these entries, so that none is lost that has not been restored yet. */
  #save(ids: string[]): void {
    if (ids.length === 0) return;
    const saved = new Map(this.settings.value.certificates.map((each) => [sourceOf(each.source).id, each]));
    for (const id of ids) {
      const added = this.#added.get(id);
      if (!added) saved.delete(id);
      else if (added.saved)
        saved.set(id, { source: added.source, endpoint: added.check.endpoint, remembered: added.handle.remembered });
    }
    this.settings.update({ certificates: [...saved.values()] });
  }
}
