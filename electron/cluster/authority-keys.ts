import { readUserFile } from '../base/read-file';
import { inspectFile } from '../pki/parse/read-material';
import { authoritySource } from './auth/material';
import type { Material } from './kubeconfig/profile';

/** 128 bits. The settings hold these for each remembered port. */
const HASH_CHARS = 32;

/** The hashes by which a cluster's identity knows a CA bundle. */
export async function keysOfBundle(pem: string): Promise<string[]> {
  const { certificateKeyIds, certificates } = await inspectFile({ label: 'The CA', bytes: Buffer.from(pem) });
  const hashes = certificates.map(({ fingerprint256 }, index) => certificateKeyIds[index] || fingerprint256);
  return [...new Set(hashes.map((hash) => hash.slice(0, HASH_CHARS)))].toSorted();
}

/** Reads contexts' CAs as they are now. One that has broken, perhaps in the middle of a write, stays as it last was. */
export class AuthorityKeys {
  readonly #lastGood = new Map<string, { bytes: Buffer; keys: string[] }>();

  /** Undefined if it has never been readable. */
  async read(authority: Material): Promise<string[] | undefined> {
    const source = authoritySource(authority);
    const [part] = source.parts;
    const last = this.#lastGood.get(source.id);
    try {
      const input = 'file' in part ? { label: part.file, bytes: await readUserFile(part.file) } : part;
      if (last?.bytes.equals(input.bytes)) return last.keys;
      const bundle = await source.parse([input]).catch(() => (last ? undefined : source.parsePartial?.([input])));
      if (!bundle) return last?.keys;
      const keys = await keysOfBundle(bundle.cert);
      this.#lastGood.set(source.id, { bytes: input.bytes, keys });
      return keys;
    } catch {
      return last?.keys;
    }
  }
}
