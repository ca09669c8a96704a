// Finds the certificates under the keys of a Secret or a ConfigMap. What it returns can hold nothing else.
import { hash, type X509Certificate } from 'node:crypto';
import type { Problem } from '../../../../shared/problem';
import { toProblem } from '../../../base/failure';
import { Contents } from '../../../pki/parse/contents';
import { needsPassphrase, withFileName } from '../../../pki/parse/errors';

export interface HeldBundle {
  key: string;
  /** The same array for the same bytes, so that what is worked out about it can be kept. */
  certificates: readonly X509Certificate[];
  /** A private key is stored with them. */
  hasKey: boolean;
  /** Why there may be more than could be read. */
  problem?: Problem;
}

type Read = Omit<HeldBundle, 'key'>;

const MOST_KEPT = 256;
/** Thousands of objects repeat a few bundles. By the hash of a key and its bytes. */
const kept = new Map<string, Read>();

async function read(key: string, bytes: Buffer, passwords: readonly string[]): Promise<Read> {
  let found: Read = { certificates: [], hasKey: false };
  for (const password of [undefined, ...passwords]) {
    const contents = new Contents(password);
    const problem = await withFileName(key, () => contents.read(bytes)).then(() => undefined, toProblem);
    const certificates = contents.certificates.map(({ x509 }) => x509);
    found = { certificates, hasKey: contents.outline.hasKey, ...(problem && { problem }) };
    if (!needsPassphrase(problem?.code)) break;
  }
  return found;
}

/** As clients do, it takes what it can read of a damaged bundle. */
export async function readHeldBundle(
  key: string,
  bytes: Buffer,
  passwords: readonly string[] = [],
): Promise<HeldBundle> {
  const id = key + hash('sha256', bytes);
  const found = kept.get(id) ?? (await read(key, bytes, passwords));
  if (!needsPassphrase(found.problem?.code) && !found.hasKey) {
    // The one that was used longest ago comes first.
    kept.delete(id);
    if (kept.set(id, found).size > MOST_KEPT) kept.delete(kept.keys().next().value ?? '');
  }
  return { key, ...found };
}
