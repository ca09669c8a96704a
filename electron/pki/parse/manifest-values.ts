// Takes the values that may be certificates or keys out of Secrets, ConfigMaps and kubeconfigs.
import { configDocuments } from '../../base/config-documents';
import { Failure } from '../../base/failure';
import { asList, asText, isRecord } from '../../base/json';
import { oneLine } from '../../base/text';
import type { Input } from './material';

export interface ManifestValue extends Input {
  /** Its key or field, such as `tls.crt`. */
  name: string;
  /** Why its bytes are not at hand, worded to follow its label. They are then empty. */
  withheld?: { code: string; predicate: string };
}

type Content = Pick<ManifestValue, 'bytes' | 'withheld'>;
type Fields = Record<string, unknown>;

const NO_BYTES = Buffer.alloc(0);
const FLATTEN = 'Pipe in "kubectl config view --raw --flatten"';
const KUBECONFIG_FIELDS = { cluster: ['certificate-authority'], user: ['client-certificate', 'client-key'] };

const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});

const withheld = (code: string, predicate: string): Content => ({
  bytes: NO_BYTES,
  withheld: { code, predicate },
});

function decode(value: unknown, encoding: 'base64' | 'utf8'): Content {
  const text = asText(value) ?? '';
  if (text.startsWith('ENC[')) return withheld('unsupported', 'is encrypted by SOPS. Pipe in "sops decrypt FILE".');
  if (encoding === 'base64' && /[^A-Za-z\d+/=\s]/.test(text)) {
    return withheld('damaged', 'is not base64, as Kubernetes requires of it. Encode it.');
  }
  return { bytes: Buffer.from(text, encoding) };
}

function objectValues(kind: 'Secret' | 'ConfigMap', object: Fields): ManifestValue[] {
  const { namespace, name } = fieldsOf(object.metadata);
  const owner = oneLine(`${kind} ${[namespace, name].flatMap((each) => asText(each) ?? []).join('/')}`);
  const [encoded, plain] = kind === 'Secret' ? [object.data, object.stringData] : [object.binaryData, object.data];
  const required = object.type === 'kubernetes.io/tls' ? { 'tls.crt': '', 'tls.key': '' } : {};
  // As in the API server, a value of stringData replaces that of data.
  const values = new Map([
    ...Object.entries({ ...required, ...fieldsOf(encoded) }).map(
      ([key, each]) => [key, decode(each, 'base64')] as const,
    ),
    ...Object.entries(fieldsOf(plain)).map(([key, each]) => [key, decode(each, 'utf8')] as const),
  ]);
  return Array.from(values, ([key, value]) => ({
    name: key,
    label: `${oneLine(key)} of ${owner}`,
    pemOnly: key === 'tls.crt',
    ...value,
  }));
}

function kubeconfigValue(data: unknown, file: string | undefined): Content | undefined {
  if (data === 'DATA+OMITTED' || data === 'REDACTED') return withheld('omitted', `was left out. ${FLATTEN}.`);
  if (asText(data)) return decode(data, 'base64');
  // A manifest may come from anywhere, so it cannot have a file on this computer opened.
  return file ? withheld('omitted', `is the file ${oneLine(file)}, which was not read. ${FLATTEN}.`) : undefined;
}

function kubeconfigValues(kind: 'cluster' | 'user', entry: unknown): ManifestValue[] {
  const { name: owner, [kind]: settings } = fieldsOf(entry);
  return KUBECONFIG_FIELDS[kind].flatMap((name) => {
    const { [`${name}-data`]: data, [name]: file } = fieldsOf(settings);
    const value = kubeconfigValue(data, asText(file));
    return value ? { name, label: oneLine(`${name} of ${kind} ${asText(owner) ?? ''}`), pemOnly: true, ...value } : [];
  });
}

function groupsOf(object: Fields, kind = object.kind): ManifestValue[][] {
  if (kind === 'Secret' || kind === 'ConfigMap') return [objectValues(kind, object)];
  if (kind === 'Config' || kind === undefined) {
    return [
      ...asList(object.clusters).map((each) => kubeconfigValues('cluster', each)),
      ...asList(object.users).map((each) => kubeconfigValues('user', each)),
    ];
  }
  // The API's own lists, such as a SecretList, leave the kind out of their items.
  const itemKind = /^(.*)List$/.exec(asText(kind) ?? '')?.[1];
  const items = itemKind === undefined ? [] : asList(object.items).filter(isRecord);
  return items.flatMap((item) => groupsOf(item, item.kind ?? itemKind));
}

/** The values of each Secret or ConfigMap, and of each cluster or user of a kubeconfig. */
export async function manifestValues({ label, bytes }: Input): Promise<ManifestValue[][]> {
  let groups: ManifestValue[][] = [];
  for await (const root of configDocuments(bytes, (what) => new Failure('damaged', `${label} ${what}`))) {
    groups = groups.concat([root].flat().flatMap((each) => groupsOf(fieldsOf(each))));
  }
  return groups;
}
