// Finds what each reference stands for. It runs ahead of the walk, in parallel, and reads each folder once.
import os from 'node:os';
import path from 'node:path';
import type { PreviewRequest } from '../../../shared/kustomize';
import { correctionsFor } from '../../../shared/source/corrections';
import { hideCredentials } from '../../../shared/source/credentials';
import { describeSource } from '../../../shared/source/describe';
import { codeOf, Failure, toProblem } from '../../base/failure';
import type { LocateRequest, Locator } from '../contract';
import { lazy, takingTurns } from '../scheduling';
import { findEntry, nearPaths, findKustomization, labelOf, readWithin, type Entry } from './disk';
import { EditableYaml } from './editable-yaml';
import * as kustomization from './kustomization';
import { MAX_DEPTH, MAX_FILE_BYTES, MAX_KUSTOMIZATION_BYTES, MAX_REFERENCES, MAX_TREE_BYTES, MIB } from './limits';
import type { Folder, Link, Origin, Place, Reference, Source, Target } from './model';
import { appendOrigin } from './origin';
import { kustomizationReferences, pluginReferences } from './references';

type Common = Pick<Target, 'kind' | 'attempts' | 'warnings' | 'suggestions' | 'git'>;
const blank = (kind: Target['kind']): Common => ({ kind, attempts: [], warnings: [], suggestions: [] });
const FOLDER_ROLES = new Set(['resource', 'plugin', 'component']);

export class Loader {
  /** Set once the tree as a whole is past a limit. Which reference tipped it over is a matter of timing. */
  overLimit?: Failure;
  /** Whether the build annotates objects with where they come from. */
  tracksOrigins = false;
  private readonly folders = new Map<Folder | undefined, Map<string, Folder>>();
  private readonly ahead = new Set<Source>();
  /** So that a wide tree cannot use up file handles. */
  private readonly inTurn = takingTurns(16);
  private home = '';
  private references = 0;
  private bytes = 0;

  constructor(
    private readonly locator: Locator,
    private readonly signal: AbortSignal,
    private readonly stop: () => void,
  ) {}

  async root({ source, mode }: PreviewRequest): Promise<Target> {
    const { fetch, warnings } = describeSource(source, mode);
    const target = await (fetch === 'local' ? this.localRoot(source, warnings) : this.remoteRoot(source, mode));
    const yaml = target.source?.yaml;
    this.tracksOrigins = Boolean(yaml?.items(yaml.field(yaml.roots[0], 'buildMetadata'))?.length);
    this.runAhead(target, []);
    return target;
  }

  private runAhead(target: Target, above: string[]): void {
    if (target.is !== 'folder' && target.is !== 'file') return;
    const dirs = target.is === 'folder' ? [...above, target.folder.dir] : above;
    if (this.ahead.has(target.source) || dirs.length > MAX_DEPTH || new Set(dirs).size < dirs.length) return;
    this.ahead.add(target.source);
    for (const link of target.source.links) void link.target().then((next) => this.runAhead(next, dirs));
  }

  private async settle(common: Common, find: () => Promise<Target>): Promise<Target> {
    try {
      this.signal.throwIfAborted();
      return await find();
    } catch (error) {
      const source = error instanceof Unparsed ? error.source : undefined;
      return { ...common, is: 'failed', problem: toProblem(error), source };
    }
  }

  private localRoot(source: string, warnings: string[]): Promise<Target> {
    const common = { ...blank('local'), warnings };
    return this.settle(common, async () => {
      const written = source.replace(/^~(?=$|[/\\])/, () => os.homedir());
      let entry = await findEntry({ dir: process.cwd() }, written).catch((error: unknown) => {
        common.suggestions = correctionsFor(source);
        throw error;
      });
      if (!entry.isFolder && kustomization.KUSTOMIZATION_NAMES.includes(path.basename(written))) {
        entry = await findEntry({ dir: process.cwd() }, path.dirname(written));
      }
      this.home = entry.isFolder ? entry.real : path.dirname(entry.real);
      if (entry.isFolder) return this.asFolder(common, { dir: entry.real }, { path: '' });
      const bytes = await readWithin({ dir: this.home }, entry, source, MAX_FILE_BYTES);
      warnings.push('This file is shown as it is. kustomize builds only folders.');
      return { ...common, is: 'file', source: this.sourceOf(bytes, path.basename(entry.real), false) };
    });
  }

  private remoteRoot(reference: string, mode: PreviewRequest['mode']): Promise<Target> {
    const request = { reference, mode, wants: 'resource', byUser: true, isRoot: true } as const;
    return this.remote(request, { path: '' }, undefined, async (bytes) => this.sourceOf(bytes, reference, false));
  }

  private remote(
    request: LocateRequest,
    origin: Origin,
    host: Folder | undefined,
    read: (bytes: Buffer) => Promise<Source>,
  ): Promise<Target> {
    const common = blank(request.wants === 'file' ? 'http' : 'git');
    return this.settle(common, async () => {
      const located = await this.locator.locate(request);
      const { attempts, warnings, suggestions } = located;
      Object.assign(common, { attempts, warnings, suggestions, kind: located.ok ? located.found.kind : located.kind });
      if (!located.ok) throw Failure.from(located.problem);
      const { found } = located;
      if (found.kind === 'http') return { ...common, is: 'file', source: await read(found.bytes) };
      const { commit, root } = found.checkout;
      common.git = { ref: found.ref, commit, pinned: found.ref.toLowerCase() === commit };
      const clone = { root, url: hideCredentials(found.cloneUrl), git: common.git };
      return { ...(await this.asFolder(common, { dir: found.folder, clone }, origin, host)), url: request.reference };
    });
  }

  private follow(reference: Reference, from: Folder): Promise<Target> {
    const { text, role, refusal } = reference;
    const common = { ...blank(from.clone ? 'git' : 'local'), git: from.clone?.git };
    if (refusal)
      return Promise.resolve({ ...common, is: refusal.skipped ? 'skipped' : 'failed', problem: refusal.problem });
    const host = role === 'plugin' ? from : FOLDER_ROLES.has(role) ? from.host : undefined;
    const origin = appendOrigin(from.origin, text);
    const read = (bytes: Buffer, label: string, isRemote: boolean): Promise<Source> =>
      this.readFile(bytes, label, { ...reference, isRemote }, host);
    return this.settle(common, async () => {
      if (text === '') throw new Failure('invalid-kustomization', 'An entry is empty. Remove it.');
      const { fetch, warnings } = describeSource(text, 'auto');
      // kustomize takes a file on disk before a repository of the same name.
      const onDisk = async (): Promise<boolean> =>
        !text.includes('://') && (await findEntry(from, text).catch(() => undefined))?.isFolder === false;
      if (fetch !== 'local' && !(await onDisk())) {
        const wants = role === 'component' ? 'folder' : FOLDER_ROLES.has(role) ? 'resource' : 'file';
        const request = {
          reference: text,
          mode: 'auto',
          wants,
          byUser: !from.clone && !reference.isRemote,
          isRoot: false,
        } as const;
        return this.remote(request, origin, host, (bytes) => read(bytes, text, true));
      }
      const entry = await findEntry(from, text).catch(async (error: unknown) => {
        if (codeOf(error) !== 'path-not-found') throw error;
        Object.assign(common, { warnings, suggestions: [...correctionsFor(text), ...(await nearPaths(from, text))] });
        throw error;
      });
      if (entry.isFolder && FOLDER_ROLES.has(role)) {
        if (!path.isAbsolute(text)) return this.asFolder(common, { dir: entry.real, clone: from.clone }, origin, host);
        throw new Failure(
          'not-allowed',
          `kustomize refuses the absolute folder "${text}". Write it as a relative path.`,
        );
      }
      if (role === 'component')
        throw new Failure('no-kustomization', `"${text}" is a file. Name the component's folder.`);
      const bytes = await this.read(from, entry, text, MAX_FILE_BYTES);
      return {
        ...common,
        is: 'file',
        source: await read(bytes, labelOf(from, entry.real, this.home), Boolean(from.clone)),
      };
    });
  }

  private async asFolder(
    common: Common,
    place: Place,
    origin: Origin,
    host?: Folder,
  ): Promise<Target & { is: 'folder' }> {
    const known = this.folders.get(host) ?? new Map<string, Folder>();
    this.folders.set(host, known);
    const key = JSON.stringify([place.dir, place.clone?.url, place.clone?.git.ref, this.tracksOrigins && origin]);
    const folder: Folder = known.get(key) ?? { ...place, origin, host, load: lazy(() => this.readFolder(folder)) };
    known.set(key, folder);
    return { ...common, is: 'folder', folder, source: await folder.load() };
  }

  private async readFolder(folder: Folder): Promise<Source> {
    const { name, entry } = await findKustomization(folder, labelOf(folder, folder.dir, this.home));
    const label = labelOf(folder, path.join(folder.dir, name), this.home);
    const bytes = await this.read(folder, entry, name, MAX_KUSTOMIZATION_BYTES);
    return parsing({ ...this.sourceOf(bytes, label, true), name }, async (source) => {
      const yaml = await EditableYaml.parse(kustomization.utf8Text(source.converted ?? bytes, label), label);
      await kustomization.refuseInlineBombs(yaml, label);
      const links = this.link(await kustomizationReferences(yaml, label), folder);
      const isComponent = yaml.text(yaml.roots[0], 'kind') === 'Component';
      return { ...source, yaml, links, isComponent, doubt: kustomization.doubtAbout(yaml, label) };
    });
  }

  private readFile(bytes: Buffer, label: string, reference: Reference, host?: Folder): Promise<Source> {
    const isYaml = reference.role !== 'data';
    return parsing(this.sourceOf(bytes, label, isYaml), async (source) => {
      const content = source.converted ?? bytes;
      if (isYaml && !host) await kustomization.refuseAliasBomb(content.toString(), label);
      if (!host) return source;
      const yaml = await EditableYaml.parse(kustomization.utf8Text(content, label), label);
      // A fetched config's paths start from the user's own folder, but its URLs are not the user's.
      const { isRemote } = reference;
      const references = (await pluginReferences(yaml, label)).map((each) => ({ ...each, isRemote }));
      return { ...source, yaml, links: this.link(references, host) };
    });
  }

  private sourceOf(bytes: Buffer, label: string, isYaml: boolean): Source {
    this.bytes += bytes.length;
    if (this.bytes > MAX_TREE_BYTES) this.refuse(`The tree's files add up to over ${MAX_TREE_BYTES / MIB} MiB.`);
    const converted = isYaml ? kustomization.convertedToUtf8(bytes) : undefined;
    const shown = hideCredentials(label);
    const warnings = isYaml ? kustomization.encodingWarnings(bytes, converted, shown) : [];
    return { label: shown, name: '', bytes, converted, links: [], warnings };
  }

  private link(references: Reference[], from: Folder): Link[] {
    this.references += references.length;
    if (this.references > MAX_REFERENCES) this.refuse(`The tree has over ${MAX_REFERENCES} references.`);
    return references.map((reference) => ({ reference, from, target: lazy(() => this.follow(reference, from)) }));
  }

  private read(place: Place, entry: Entry, text: string, limit: number): Promise<Buffer> {
    return this.inTurn(() => {
      this.signal.throwIfAborted();
      return readWithin(place, entry, text, limit);
    });
  }

  private refuse(cause: string): never {
    this.overLimit ??= new Failure('too-large', `${cause} Preview a smaller part of it.`);
    this.stop();
    throw this.overLimit;
  }
}

/** A file that does not parse can still be shown. */
class Unparsed extends Failure {
  constructor(
    { code, message }: Failure,
    readonly source: Source,
  ) {
    super(code, message);
  }
}

const parsing = (source: Source, parse: (source: Source) => Promise<Source>): Promise<Source> =>
  parse(source).catch((error: unknown) => {
    throw error instanceof Failure ? new Unparsed(error, source) : error;
  });
