import { setImmediate as nextTurn } from 'node:timers/promises';
import { parse, stringify } from 'yaml';
import type { ObjectRef } from '../../shared/kustomize';
import { Failure } from '../base/failure';
import { asText, isRecord } from '../base/json';
import { decodeText } from '../base/text';
import { parseLongYaml } from './yaml-limits';
import { slipIn } from './yaml-slips';

export type ObjectText = ObjectRef & { yaml: string };

const KUSTOMIZATION_FIELDS = [
  'resources',
  'bases',
  'components',
  'patches',
  'configMapGenerator',
  'secretGenerator',
  'helmCharts',
  'images',
];
const OBJECTS_PER_TURN = 200;

const scalar = (value: unknown): string | undefined => (typeof value === 'number' ? String(value) : asText(value));

function refOf(value: unknown): ObjectRef | undefined {
  if (!isRecord(value) || !isRecord(value.metadata)) return undefined;
  const [kind, name, namespace] = [value.kind, value.metadata.name, value.metadata.namespace].map(scalar);
  const ref = kind && name ? { apiVersion: scalar(value.apiVersion) ?? '', kind, name } : undefined;
  return ref && namespace ? { ...ref, namespace } : ref;
}

/** Flux has a kind of the same name, in another group, which is an ordinary object. */
function isKustomization(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const apiVersion = asText(value.apiVersion);
  if (apiVersion) return apiVersion.startsWith('kustomize.config.k8s.io/');
  return value.kind === 'Kustomization' || (!value.kind && KUSTOMIZATION_FIELDS.some((field) => field in value));
}

const itemsOf = (value: unknown): unknown[] | undefined =>
  isRecord(value) && asText(value.kind)?.endsWith('List') && Array.isArray(value.items) ? value.items : undefined;

/** Reads a file of Kubernetes objects, in YAML or JSON. Anything else is a Failure that says what it is. */
export async function readObjects(bytes: Buffer, label: string): Promise<ObjectText[]> {
  const notKubernetes = (what: string): Failure =>
    new Failure('not-kubernetes', `${label} ${what}. Check that it is the right one.`);
  const text = decodeText(bytes);
  if (text.trim() === '') throw notKubernetes('is empty');
  if (/^\s*</.test(text)) throw notKubernetes('is a web page, not Kubernetes objects');
  if (text.includes('\0')) throw notKubernetes('is a binary file, not Kubernetes objects');

  const { documents, lineOf } = await parseLongYaml(text, label);
  const objects: ObjectText[] = [];
  for (const [index, document] of documents.entries()) {
    if (index % OBJECTS_PER_TURN === OBJECTS_PER_TURN - 1) await nextTurn();
    const [start = 0, , end = start] = document.contents?.range ?? [];
    const notAnObject = (): Failure => {
      // A no-break space can leave the YAML valid, as part of a key.
      const slip = slipIn(text, start, end - 1);
      const cause = `holds something that is not a Kubernetes object at line ${lineOf(start)}: it has no kind or name`;
      if (!slip) return notKubernetes(cause);
      return new Failure(
        'not-kubernetes',
        `${label} ${cause}. Line ${lineOf(slip.offset)} has ${slip.what}. ${slip.advice}`,
      );
    };
    let value: unknown;
    try {
      value = document.toJS({ maxAliasCount: -1 });
    } catch {
      throw notAnObject();
    }
    if (value === null || (isRecord(value) && Object.keys(value).length === 0)) continue;
    if (isKustomization(value)) {
      throw new Failure(
        'raw-kustomization',
        `${label} is a kustomization file. Name its folder in the git repository.`,
      );
    }
    const items = itemsOf(value);
    for (const item of items ?? [value]) {
      const ref = refOf(item);
      if (!ref) throw notAnObject();
      // From the start of the line, since a whole document may be indented.
      const own = (): string => text.slice(text.lastIndexOf('\n', start) + 1, end).replace(/^--- /, '');
      objects.push({ ...ref, yaml: items ? stringify(item, { aliasDuplicateObjects: false }) : own() });
    }
  }
  if (objects.length === 0) throw notKubernetes('holds no Kubernetes objects');
  return objects;
}

export function repeatWarnings(objects: ObjectRef[], label: string): string[] {
  const seen = new Set<string>();
  for (const { apiVersion, kind, namespace = 'default', name } of objects) {
    const id = JSON.stringify([apiVersion, kind, namespace, name]);
    if (seen.has(id)) return [`${label} holds the ${kind} ${name} twice, which kustomize refuses. Remove one.`];
    seen.add(id);
  }
  return [];
}

/** The lines of kustomize's output that name an object. Its block style puts them at fixed indents. */
function headOf(yaml: string): string {
  const metadata = /^metadata:\n((?:(?: .*)?\n)*)/m.exec(yaml)?.[1] ?? '';
  const top = yaml.match(/^(?:apiVersion|kind): .*$/gm) ?? [];
  return [...top, 'metadata:', ...(metadata.match(/^ {2}name(?:space)?: .*(?:\n {4}.*)*$/gm) ?? [])].join('\n');
}

/** Splits what kustomize built, without parsing more of it than the names. */
export async function splitObjects(yaml: string): Promise<ObjectText[]> {
  const objects: ObjectText[] = [];
  for (const [index, part] of yaml
    .split(/(?<=^|\n)---\n/)
    .filter(Boolean)
    .entries()) {
    if (index % OBJECTS_PER_TURN === OBJECTS_PER_TURN - 1) await nextTurn();
    const head: unknown = parse(headOf(part), { schema: 'failsafe', logLevel: 'silent', uniqueKeys: false });
    objects.push({ apiVersion: '', kind: '', name: '', ...refOf(head), yaml: part });
  }
  return objects;
}
