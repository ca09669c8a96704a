// Finds what each reference stands for. It runs ahead of the walk, in parallel, and reads each folder once.
import os from 'node:os';
import path from 'node:path';
import type { PreviewRequest } from '../../../shared/kustomize';
import { correctionsFor } from '../../../shared/source/corrections';
import { hideCredentials } from '../../../shared/source/credentials';
import { describeSource } from '../../../shared/source/describe';
import { isKustomizationName } from '../../../shared/source/file-names';
import { codeOf, Failure, toProblem } from '../../base/failure';
import type { LocateRequest, Locator } from '../contract';
import { lazy } from '../scheduling';
import { findEntry, labelOf, nearPaths, readWithin } from './disk';
import { MAX_DEPTH, MAX_FILE_BYTES } from './limits';
import type { Folder, Origin, Place, Reference, Source, Target } from './model';
import { appendOrigin } from './origin';
import { SourceReader, Unparsed } from './source-reader';

type Common = Pick<Target, 'kind' | 'attempts' | 'warnings' | 'suggestions' | 'git'>;
const blank = (kind: Target['kind']): Common => ({ kind, attempts: [], warnings: [], suggestions: [] });
const FOLDER_ROLES = new Set(['resource', 'plugin', 'component']);

export class Loader {
  /** Whether the build annotates objects with where they come from. */
  private tracksOrigins = false;
  private readonly folders = new Map<Folder | undefined, Map<string, Folder>>();
  private readonly ahead = new Set<Source>();
  private readonly reader: SourceReader;
  private home = '';

  constructor(
    private readonly locator: Locator,
    private readonly signal: AbortSignal,
    stop: () => void,
  ) {
    this.reader = new SourceReader(
      (reference, from) => ({ reference, from, target: lazy(() => this.follow(reference, from)) }),
      signal,
      stop,
    );
  }

  get overLimit(): Failure | undefined {
    return this.reader.overLimit;
  }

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
      if (!entry.isFolder && isKustomizationName(path.basename(written))) {
        entry = await findEntry({ dir: process.cwd() }, path.dirname(written));
      }
      this.home = entry.isFolder ? entry.real : path.dirname(entry.real);
      if (entry.isFolder) return this.asFolder(common, { dir: entry.real }, { path: '' });
      const bytes = await readWithin({ dir: this.home }, entry, source, MAX_FILE_BYTES);
      warnings.push('This file is shown as it is. kustomize builds only folders.');
      return { ...common, is: 'file', source: this.reader.sourceOf(bytes, path.basename(entry.real), false) };
    });
  }

  private remoteRoot(reference: string, mode: PreviewRequest['mode']): Promise<Target> {
    const request = { reference, mode, wants: 'resource', byUser: true, isRoot: true } as const;
    return this.remote(request, { path: '' }, undefined, async (bytes) =>
      this.reader.sourceOf(bytes, reference, false),
    );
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
      this.reader.parseFile(bytes, label, { ...reference, isRemote }, host);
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
      const bytes = await this.reader.read(from, entry, text, MAX_FILE_BYTES);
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
    const folder: Folder = known.get(key) ?? {
      ...place,
      origin,
      host,
      load: lazy(() => this.reader.readFolder(folder, this.home)),
    };
    known.set(key, folder);
    return { ...common, is: 'folder', folder, source: await folder.load() };
  }
}
