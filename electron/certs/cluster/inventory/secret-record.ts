import { pacer } from '../../../base/pace';
import type { Models } from '../../../cluster/objects/kinds';
import { fingerprintsOf } from '../../entries/summary';
import { timeOf } from './pod-facts';
import { readContent, type SecretContent } from './secret-content';
import { writersOf, writeTime } from './write-time';

/** All that is kept of a Secret. It is built field by field, since annotations may repeat the key. */
export interface SecretRecord {
  namespace: string;
  name: string;
  version: string | undefined;
  content: SecretContent;
  /** When its certificate was written, by the API server's record. */
  writtenAt: number | undefined;
  changedAt: number | undefined;
  createdImmutable: boolean;
  /** The Certificate that cert-manager says it wrote it for. */
  certificate: string | undefined;
  /** cert-manager wrote its `ca.crt`, which then holds the chain's own CA. */
  besideIsOwn: boolean;
}

const pace = pacer();

function changeTime(
  secret: Models['secret'],
  { chain }: SecretContent,
  writtenAt: number | undefined,
  known: SecretRecord | undefined,
  live: boolean,
): number | undefined {
  const [leaf] = chain;
  if (!leaf) return undefined;
  const now = Date.now();
  if (known && fingerprintsOf(known.content.chain) === fingerprintsOf(chain)) {
    // A later write of the same certificate is no renewal, but an earlier date is a better one.
    return writtenAt && known.writtenAt && writtenAt < known.writtenAt ? Math.min(writtenAt, now) : known.changedAt;
  }
  // What was seen to happen is dated by our own clock, which the two minutes of grace are measured on too.
  if (known && (live || writtenAt === undefined)) return now;
  const earliest = Math.max(timeOf(secret.metadata?.creationTimestamp) ?? 0, Date.parse(leaf.notBefore));
  return Math.min(writtenAt ?? earliest, now);
}

/** One that was renewed in place and sealed afterwards has reached its pods as any other does. */
function isCreatedImmutable(secret: Models['secret'], writtenAt: number | undefined): boolean {
  const createdAt = timeOf(secret.metadata?.creationTimestamp) ?? 0;
  // The two times are taken apart, and rounded to seconds.
  return secret.immutable === true && (writtenAt ?? 0) <= createdAt + 1000;
}

/** Where an issuer gives no CA, as with ACME, someone else may have added the CA of the server's clients. */
function hasOneWriter({ metadata }: Models['secret']): boolean {
  const ofChain = writersOf(metadata, 'data', 'tls.crt').map(({ manager }) => manager);
  const ofBundle = writersOf(metadata, 'data', 'ca.crt');
  return ofBundle.length === 0 || ofBundle.some(({ manager }) => ofChain.includes(manager));
}

export async function secretRecord(
  secret: Models['secret'],
  known: SecretRecord | undefined,
  live: boolean,
): Promise<SecretRecord> {
  const { namespace = '', name = '', uid, resourceVersion, annotations } = { ...secret.metadata };
  const version = resourceVersion && `${uid}/${resourceVersion}`;
  if (version && known?.version === version) return known;
  const content = await readContent(secret.data);
  await pace();
  const writtenAt = writeTime(secret.metadata, 'data', content.heldIn ?? 'tls.crt');
  const certificate = annotations?.['cert-manager.io/certificate-name'];
  return {
    namespace,
    name,
    version,
    content,
    writtenAt,
    changedAt: changeTime(secret, content, writtenAt, known, live),
    createdImmutable: isCreatedImmutable(secret, writtenAt),
    certificate,
    besideIsOwn: certificate !== undefined && hasOneWriter(secret),
  };
}
