// A manifest, here, is YAML or JSON with certificate files inside: Secrets, ConfigMaps, lists of them, or a kubeconfig.
import type { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';
import { codeOf, Failure } from '../../base/failure';
import { pacer } from '../../base/pace';
import { decodeText, firstNames } from '../../base/text';
import { Contents } from './contents';
import { needsPassphrase, withFileName } from './errors';
import type { ManifestValue } from './manifest-values';
import type { Bundle, Input } from './material';
import { nameStem } from './name-stem';

/** A value that holds certificates, or should. */
export interface EmbeddedFile {
  cert: ManifestValue;
  /** The value beside it that is named as its key. */
  key?: Input;
  /** Why that value cannot be read. */
  keyFailure?: Failure;
  /** There is such a value, or a key in this one. */
  hasKey: boolean;
  /** As far as they could be read. */
  certificates: CertificateInfo[];
  x509: X509Certificate[];
  /** Why they could not all be. */
  failure?: Failure;
}

export interface Manifest {
  label: string;
  files: EmbeddedFile[];
  /** Values that the manifest names and does not hold. */
  warnings: string[];
}

const LOOKS_LIKE_MANIFEST =
  /\bkind["']?\s{0,80}:\s{0,80}["']?(?:Secret|ConfigMap|Config)(?:List)?["']?\s{0,80}(?:[,}#]|$)|^\W{0,8}(?:clusters|users)["']?:/m;
/** Any other value that does not parse is a password or a script, and no damaged certificate. */
const CERTIFICATE_NAME = /\.(?:crt|cer|cert|p7b|p12|pfx|jks|jceks)$|^(?:certificate-authority|client-certificate)$/i;
const BUNDLE_NAME = /^ca\.(?:crt|pem)$|^certificate-authority$/;
const KEY_NAME = /\.key$|^client-key$/i;

interface ReadValue {
  value: ManifestValue;
  contents: Contents;
  failure?: Failure;
}

async function readValue(value: ManifestValue, passphrase: string | undefined): Promise<ReadValue> {
  const { label, bytes, withheld } = value;
  const contents = new Contents(passphrase);
  if (withheld) return { value, contents, failure: new Failure(withheld.code, `${label} ${withheld.predicate}`) };
  try {
    await withFileName(label, () => contents.read(bytes));
    return { value, contents };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { value, contents, failure: error };
  }
}

function holdsCertificates({ value, contents, failure }: ReadValue): boolean {
  if (contents.outline.hasCertificates) return true;
  // Issuers leave an empty ca.crt where they know of no CA.
  if (failure?.code === 'empty') return value.name === 'tls.crt';
  const isBrokenPem = failure !== undefined && value.name.endsWith('.pem') && !/key/i.test(value.name);
  return failure?.code !== 'omitted' && (CERTIFICATE_NAME.test(value.name) || isBrokenPem);
}

/** Those with a key come first, as `tls.crt` before `ca.crt`. */
function filesAmong(values: ReadValue[]): EmbeddedFile[] {
  const keys = values.filter(
    (each) =>
      !holdsCertificates(each) &&
      each.failure?.code !== 'omitted' &&
      (each.contents.outline.hasKey || KEY_NAME.test(each.value.name)),
  );
  const keysByStem = new Map(keys.map((each) => [nameStem(each.value.name), each]));
  const files = values.filter(holdsCertificates).map(({ value, contents, failure }): EmbeddedFile => {
    const key = contents.outline.hasKey ? undefined : keysByStem.get(nameStem(value.name));
    const hasKey = contents.outline.hasKey || key !== undefined;
    const certificates = contents.certificates.map(({ info }) => info);
    return {
      cert: value,
      key: key?.value,
      keyFailure: key?.value.withheld && key.failure,
      hasKey,
      certificates,
      x509: contents.certificates.map(({ x509 }) => x509),
      failure,
    };
  });
  const rank = ({ key, hasKey }: EmbeddedFile): number => (key ? 0 : hasKey ? 1 : 2);
  return files.toSorted((a, b) => rank(a) - rank(b));
}

async function groupsIn(input: Input): Promise<ManifestValue[][]> {
  // What stands where Kubernetes reads only PEM is never a manifest.
  const text = input.pemOnly ? '' : decodeText(input.bytes);
  if (!LOOKS_LIKE_MANIFEST.test(text)) return [];
  const { manifestValues } = await import('./manifest-values');
  return manifestValues(input).catch((error: unknown) => {
    // A template is no YAML, but the PEM in it can still be read as text.
    if (text.includes('-----BEGIN CERTIFICATE')) return [];
    throw error;
  });
}

/** Cluster API and others keep a kubeconfig in a Secret. */
async function expand(value: ManifestValue): Promise<ManifestValue[][]> {
  const groups = await groupsIn(value).catch(() => []);
  return groups.map((group) => group.map((inner) => ({ ...inner, label: `${inner.label} in ${value.label}` })));
}

/** Undefined for any other file. */
export async function openManifest(input: Input, passphrase: string | undefined): Promise<Manifest | undefined> {
  const groups = await groupsIn(input);
  const manifest: Manifest = { label: input.label, files: [], warnings: [] };
  const pace = pacer();
  async function add(group: ManifestValue[], mayNest: boolean): Promise<void> {
    const values: ReadValue[] = [];
    for (const value of group) {
      const inner = mayNest ? await expand(value) : [];
      for (const each of inner) await add(each, false);
      if (inner.length === 0) values.push(await readValue(value, passphrase));
      await pace();
    }
    for (const file of filesAmong(values)) manifest.files.push(file);
    for (const { failure } of values) if (failure?.code === 'omitted') manifest.warnings.push(failure.message);
  }
  for (const group of groups) await add(group, true);
  if (manifest.files.length > 0) return manifest;
  if (groups.length === 0 || input.bytes.includes('-----BEGIN CERTIFICATE')) return undefined;
  const [omitted = 'No Secret, ConfigMap, cluster or user in it has one. Name another.'] = manifest.warnings;
  throw new Failure('no-certificate', `${input.label} holds no certificate. ${omitted}`);
}

export const isLocked = ({ failure }: EmbeddedFile): boolean => needsPassphrase(codeOf(failure));

const holdsLeaf = ({ certificates: [first] }: EmbeddedFile): boolean => first !== undefined && !first.isCa;

/** The files that pass the test, or all of them if none does. */
function preferring(files: EmbeddedFile[], test: (file: EmbeddedFile) => boolean): EmbeddedFile[] {
  return files.some(test) ? files.filter(test) : files;
}

/** What a manifest offers to trust. A pair would vouch for itself, so it counts only if there is nothing else. */
export function bundleFiles({ files }: Manifest): EmbeddedFile[] {
  const unlocked = preferring(files, (file) => !isLocked(file));
  const keyless = preferring(unlocked, (file) => !file.hasKey);
  return preferring(keyless, (file) => !file.hasKey || !holdsLeaf(file));
}

/** The CAs that a manifest keeps with its chain. One that cannot be read whole vouches for nothing. */
export function bundleBeside({ files }: Manifest, chain: EmbeddedFile): Bundle['beside'] {
  const bundles = files.filter((file) => file !== chain && !file.failure && BUNDLE_NAME.test(file.cert.name));
  if (bundles.length === 0) return undefined;
  return {
    label: firstNames(bundles.map(({ cert }) => cert.label)),
    certificates: bundles.flatMap(({ x509 }) => x509),
  };
}

/** The chain that a server or a client would send. A keystore that repeats it is no second one. */
export function chainFile({ label, files }: Manifest): EmbeddedFile {
  const unlocked = preferring(files, (file) => !isLocked(file));
  const chains = preferring(unlocked, (file) => file.hasKey || holdsLeaf(file));
  // A Secret may hold a pair, and the pair of the CA that signed it.
  const leaves = preferring(chains, (file) => !file.certificates[0]?.isCa);
  const [first] = leaves;
  const distinct = new Set(leaves.map((file) => file.certificates[0]?.fingerprint256 ?? file));
  if (first && distinct.size === 1) return first;
  const names = firstNames(leaves.map(({ cert }) => cert.label));
  throw new Failure(
    'several-chains',
    `${label} holds more than one chain: ${names}. Give one Secret, or one context from "kubectl config view --raw --minify".`,
  );
}
