import { Failure } from '../../base/failure';
import { parseKubeconfig, type KubeconfigFile } from '../../cluster/kubeconfig/load';
import type { Certificates, Hold } from '../certificates';
import { filePart, recipe, type Content } from '../entries/recipe';

type Parsed = Content & { root: Record<string, unknown> };

/** The kubeconfig files, each watched from when it is first asked for, and given as it last was good. */
export class KubeconfigFiles {
  readonly #holds = new Map<string, Hold<Parsed>>();
  /** Files that stayed missing. What they held before no longer counts. */
  readonly #deleted = new WeakSet<Parsed>();
  #closed = false;

  constructor(
    private readonly certificates: Certificates,
    private readonly onChange: () => void,
    private readonly piped?: Map<string, Buffer>,
  ) {}

  readonly read = (paths: string[]): Promise<KubeconfigFile[]> =>
    Promise.all((this.#closed ? [] : paths).map((file) => this.#read(file)));

  close(): void {
    this.#closed = true;
    for (const hold of this.#holds.values()) hold.close();
  }

  async #read(file: string): Promise<KubeconfigFile> {
    const hold = this.#holds.get(file) ?? this.#watch(file);
    await hold.tried;
    const { value, status } = hold;
    if (status.phase === 'loaded' || status.phase === 'loading') {
      if (value) this.#deleted.delete(value);
      return { file, root: value?.root };
    }
    if (value && status.phase === 'failed' && status.problem.code === 'file-not-found') this.#deleted.add(value);
    const root = value && !this.#deleted.has(value) ? value.root : undefined;
    return { file, root, problem: root && status.phase === 'pending' ? undefined : status.problem };
  }

  #watch(file: string): Hold<Parsed> {
    const once = this.piped?.get(file);
    const part = once ? { kubeconfig: file, label: file, bytes: once } : filePart(file);
    const hold: Hold<Parsed> = this.certificates.use(
      recipe('kubeconfig', [part], async ([{ bytes }]): Promise<Parsed> => {
        const root = await parseKubeconfig(bytes, file);
        // `command > config` leaves it empty for as long as the command runs.
        if (Object.keys(root).length === 0 && Object.keys(hold.value?.root ?? {}).length > 0) {
          throw new Failure('invalid-kubeconfig', `${file} has become empty. Write it again, or delete it.`);
        }
        return { root, certificates: [], warnings: [] };
      }),
    );
    this.#holds.set(file, hold);
    // Whoever asked for the file is waiting for its first reading already.
    void hold.tried.then(() => hold.onChange(this.onChange));
    return hold;
  }
}
