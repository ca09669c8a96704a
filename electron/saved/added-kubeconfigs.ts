import { realpath } from 'node:fs/promises';
import type { AddedKubeconfigs as AddOutcome, OfferedKubeconfig } from '../../shared/cluster';
import { Failure, messageOf } from '../base/failure';
import type { Clusters } from '../cluster/clusters';
import type { AddedKubeconfig } from '../cluster/kubeconfig/added';
import { findKubeconfigs, isFolder, readKubeconfig } from '../cluster/kubeconfig/find';
import type { SettingsStore } from '../settings/settings-store';

const MOST_FILES = 200;

const resolved = (file: string): Promise<string> => realpath(file).catch(() => file);

/** The kubeconfigs that the user added, by path, and what each may run or read to sign in. */
export class AddedKubeconfigs {
  constructor(
    private readonly settings: SettingsStore,
    private readonly clusters: Clusters,
  ) {}

  /** Call it once the settings have loaded. */
  restore(): Promise<void> {
    return this.clusters.setAdded(this.#saved);
  }

  /** A folder stands for the kubeconfigs that it holds now. One bad file does not keep the others out. */
  async add(paths: string[]): Promise<AddOutcome> {
    const outcome: AddOutcome = { added: [], refusals: [] };
    const refuse = (error: unknown): [] => (outcome.refusals.push(messageOf(error)), []);
    const known = await this.#known();
    const admit = async (file: string): Promise<void> => {
      const real = await resolved(file);
      if (known.has(real))
        throw new Failure('invalid-argument', `${file} is in use already. Choose one of its contexts.`);
      if (this.#saved.length + outcome.added.length >= MOST_FILES) {
        throw new Failure('too-large', `${file} is past the limit of ${MOST_FILES} kubeconfigs. Remove some first.`);
      }
      await readKubeconfig(file);
      known.add(real);
      outcome.added.push(file);
    };
    for (const given of paths) {
      for (const file of await this.#filesOf(given).catch(refuse)) await admit(file).catch(refuse);
    }
    // A second click may have added some meanwhile.
    const fresh = outcome.added.filter((file) => !this.#saved.some((each) => each.file === file));
    await this.#save([...this.#saved, ...fresh.map((file) => ({ file, allowedPlugins: [] }))]);
    return outcome;
  }

  remove(file: string): Promise<void> {
    return this.#save(this.#saved.filter((each) => each.file !== file));
  }

  /** `fingerprint` is that of the request which the user saw. */
  allow(context: string, fingerprint: string): Promise<void> {
    const origin = this.clusters.state.contexts.find(({ name }) => name === context)?.added;
    if (origin?.consent?.fingerprint !== fingerprint) {
      throw new Failure('not-found', 'The kubeconfig has changed. Look again at what it asks for.');
    }
    return this.#save(
      this.#saved.map((each) =>
        each.file === origin.file ? { ...each, allowedPlugins: [...each.allowedPlugins, fingerprint] } : each,
      ),
    );
  }

  /** The usable kubeconfigs in a folder, and one level below, that are not in use. */
  async offersIn(folder: string): Promise<OfferedKubeconfig[]> {
    const known = await this.#known();
    const offers: OfferedKubeconfig[] = [];
    for (const file of (await findKubeconfigs(folder, 1).catch(() => [])).slice(0, MOST_FILES)) {
      if (!known.has(await resolved(file))) offers.push(...[await readKubeconfig(file).catch(() => [])].flat());
    }
    return offers;
  }

  get #saved(): AddedKubeconfig[] {
    return this.settings.value.kubeconfigs;
  }

  async #known(): Promise<Set<string>> {
    const files = [...this.clusters.state.paths, ...this.#saved.map(({ file }) => file)];
    return new Set(await Promise.all(files.map(resolved)));
  }

  async #filesOf(given: string): Promise<string[]> {
    if (!(await isFolder(given))) return [given];
    const files = await findKubeconfigs(given);
    if (files.length > 0) return files;
    throw new Failure('not-found', `${given} holds no kubeconfig. Choose the folder that it is in, or the file.`);
  }

  #save(kubeconfigs: AddedKubeconfig[]): Promise<void> {
    this.settings.update({ kubeconfigs });
    return this.restore();
  }
}
