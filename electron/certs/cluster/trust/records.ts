// What is kept of the Secrets and ConfigMaps that the Trust view lists: their certificates, and nothing else.
import type { V1ObjectMeta } from '@kubernetes/client-node';
import type { X509Certificate } from 'node:crypto';
import { pacer } from '../../../base/pace';
import type { Json, Models } from '../../../cluster/objects/kinds';
import { looksLikeDer } from '../../../pki/parse/der';
import { isJavaKeystore } from '../../../pki/parse/java-keystore';
import type { Input } from '../../../pki/parse/material';
import { issuerId } from '../../../pki/verify/key-ids';
import { feedOf } from '../inventory/feeds';
import { passwordsIn } from '../inventory/find-pairs';
import { readHeldBundle, type HeldBundle } from '../inventory/held-bundles';
import { secretRecord, type SecretRecord } from '../inventory/secret-record';
import { writeTime } from '../inventory/write-time';

export interface StoredBundle extends HeldBundle {
  writtenAt: number | undefined;
}

export interface ConfigMapRecord {
  namespace: string;
  name: string;
  version: string | undefined;
  release: string;
  bundles: StoredBundle[];
}

export interface TrustSecretRecord extends SecretRecord {
  bundles: StoredBundle[];
  release: string;
  /** The cert-manager issuer that wrote it. */
  issuer: string | undefined;
  /** The chain that it was seen to hold before its leaf came from another issuer. */
  earlier: X509Certificate[] | undefined;
}

/** They hold passwords and tokens, and no bundle of their own, so they are not even asked for. */
export const TYPES_LEFT_OUT = [
  'helm.sh/release.v1',
  'bootstrap.kubernetes.io/token',
  ...['service-account-token', 'dockercfg', 'dockerconfigjson', 'basic-auth', 'ssh-auth'].map(
    (type) => `kubernetes.io/${type}`,
  ),
];

const PEM_START = 'CERTIFICATE-----';
const BASE64_PEM_START = 'LS0tLS1CRUdJTi';
const CERTIFICATE_FILE = /\.(?:crt|cer|pem|der|jks|p12|pfx)$|cacerts|truststore/i;
const pace = pacer();

/** Most values hold none, and a look costs less than a parse. */
const mayHoldCertificates = ({ bytes }: Input): boolean =>
  bytes.includes(PEM_START) ||
  bytes.toString('latin1', 0, BASE64_PEM_START.length) === BASE64_PEM_START ||
  isJavaKeystore(bytes) ||
  looksLikeDer(bytes);

const inputsOf = (data: Record<string, string> | undefined, encoding: BufferEncoding): Input[] =>
  Object.entries(data ?? {}).map(([label, text]) => ({ label, bytes: Buffer.from(text, encoding) }));

async function bundlesAmong(inputs: Input[], metadata: Json<V1ObjectMeta> | undefined): Promise<StoredBundle[]> {
  const found: StoredBundle[] = [];
  for (const { label: key, bytes } of inputs.filter(mayHoldCertificates)) {
    const held = await readHeldBundle(key, bytes, passwordsIn(inputs));
    // A value that only looks like a certificate, as an example in a text does, is nobody's bundle.
    const isBundle = held.certificates.length > 0 || (held.problem && CERTIFICATE_FILE.test(key));
    const writtenAt = writeTime(metadata, 'data', key) ?? writeTime(metadata, 'binaryData', key);
    if (isBundle && !held.hasKey) found.push({ ...held, writtenAt });
  }
  await pace();
  return found;
}

const releaseOf = ({ labels }: Json<V1ObjectMeta> = {}): string => labels?.['app.kubernetes.io/instance'] ?? '';

async function configMapRecord(
  { metadata, data, binaryData }: Models['configmap'],
  known: ConfigMapRecord | undefined,
): Promise<ConfigMapRecord | undefined> {
  const { namespace = '', name = '', resourceVersion: version } = { ...metadata };
  if (version && known?.version === version) return known;
  const bundles = await bundlesAmong([...inputsOf(data, 'utf8'), ...inputsOf(binaryData, 'base64')], metadata);
  return bundles.length > 0 ? { namespace, name, version, release: releaseOf(metadata), bundles } : undefined;
}

function issuerOf({ annotations = {}, namespace }: Json<V1ObjectMeta> = {}): string | undefined {
  const [group, kind, name] = ['group', 'kind', 'name'].map((part) => annotations[`cert-manager.io/issuer-${part}`]);
  return (
    name && [group || 'cert-manager.io', kind || 'Issuer', kind?.includes('Cluster') ? '' : namespace, name].join('/')
  );
}

async function trustSecretRecord(
  secret: Models['secret'],
  known: TrustSecretRecord | undefined,
  live: boolean,
): Promise<TrustSecretRecord | undefined> {
  const inputs = inputsOf(secret.data, 'base64');
  if (secret.type !== 'kubernetes.io/tls' && !inputs.some(mayHoldCertificates)) return undefined;
  const record = await secretRecord(secret, known, live);
  if (record === known) return known;
  const { content } = record;
  // What could not be read passes for a pair, and may be a trust store.
  const pairs = content.hasPair ? [content, ...content.others].filter(({ x509 }) => x509.length > 0) : [];
  const ofPairs = pairs.map(({ heldIn }) => heldIn);
  const rest = inputs.filter(({ label }) => !ofPairs.includes(label));
  const [before, now] = [known?.content.x509[0], content.x509[0]];
  return {
    ...record,
    bundles: await bundlesAmong(rest, secret.metadata),
    release: releaseOf(secret.metadata),
    issuer: issuerOf(secret.metadata),
    earlier: before && now && issuerId(before) !== issuerId(now) ? known?.content.x509 : known?.earlier,
  };
}

export const openConfigMaps = feedOf('configmap', configMapRecord);
export const openTrustSecrets = feedOf('secret', trustSecretRecord);
