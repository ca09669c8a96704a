// Reads and parses the files of a tree, within the limits on the tree as a whole.
import path from 'node:path';
import { hideCredentials } from '../../../shared/source/credentials';
import { Failure } from '../../base/failure';
import { takingTurns } from '../scheduling';
import { MIB } from '../sizes';
import { findKustomization, labelOf, readWithin, type Entry } from './disk';
import { EditableYaml } from './editable-yaml';
import * as kustomization from './kustomization';
import { MAX_KUSTOMIZATION_BYTES, MAX_REFERENCES, MAX_TREE_BYTES } from './limits';
import type { Folder, Link, Place, Reference, Source } from './model';
import { kustomizationReferences, pluginReferences } from './references';

/** A file that does not parse can still be shown. */
export class Unparsed extends Failure {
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

export class SourceReader {
  /** Set once the tree as a whole is past a limit. Which reference tipped it over is a matter of timing. */
  overLimit?: Failure;
  /** So that a wide tree cannot use up file handles. */
  private readonly inTurn = takingTurns(16);
  private references = 0;
  private bytes = 0;

  constructor(
    private readonly linkTo: (reference: Reference, from: Folder) => Link,
    private readonly signal: AbortSignal,
    private readonly stop: () => void,
  ) {}

  /** Labels start from `home`. */
  async readFolder(folder: Folder, home: string): Promise<Source> {
    const { name, entry } = await findKustomization(folder, labelOf(folder, folder.dir, home));
    const label = labelOf(folder, path.join(folder.dir, name), home);
    const bytes = await this.read(folder, entry, name, MAX_KUSTOMIZATION_BYTES);
    return parsing({ ...this.sourceOf(bytes, label, true), name }, async (source) => {
      const yaml = await EditableYaml.parse(kustomization.utf8Text(source.converted ?? bytes, label), label);
      await kustomization.refuseInlineBombs(yaml, label);
      const links = this.link(await kustomizationReferences(yaml, label), folder);
      const isComponent = yaml.text(yaml.roots[0], 'kind') === 'Component';
      return { ...source, yaml, links, isComponent, doubt: kustomization.doubtAbout(yaml, label) };
    });
  }

  parseFile(bytes: Buffer, label: string, reference: Reference, host?: Folder): Promise<Source> {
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

  sourceOf(bytes: Buffer, label: string, isYaml: boolean): Source {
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
    return references.map((reference) => this.linkTo(reference, from));
  }

  read(place: Place, entry: Entry, text: string, limit: number): Promise<Buffer> {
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
