import { Failure } from '../../base/failure';
import { decodeText } from '../../base/text';
import { bundleSource, pairSource, createSource, type Content, type Part, type Source } from '../../pki/source';
import type { Bundle, Pair } from '../../pki/parse/material';
import { readPartialBundle } from '../../pki/parse/partial-bundle';
import type { Material } from '../kubeconfig/profile';

/** PEM, checked to belong together. */
export type KeyPair = Pick<Pair, 'cert' | 'key' | 'certificates'>;

/** Where a cluster gets what its kubeconfig points at. Each call gives what is current. */
export interface MaterialSource {
  authority(material: Material): Promise<string>;
  keyPair(cert: Material, key: Material): Promise<KeyPair>;
  token(file: string): Promise<string>;
}

function partOf(material: Material, what: string): Part {
  if ('file' in material) return material;
  const { data, kubeconfig, owner } = material;
  return { kubeconfig, label: `The embedded ${what} of ${owner}`, bytes: Buffer.from(data, 'base64') };
}

/** kubectl reads these too, and takes no keystore. */
const pemOnly = <T extends Content>(source: Source<T>): Source<T> => ({
  ...source,
  parse: ([first, ...rest], passphrase) => source.parse([{ ...first, pemOnly: true }, ...rest], passphrase),
});

export const authoritySource = (material: Material): Source<Bundle> => ({
  ...pemOnly(bundleSource(partOf(material, 'certificate authority'))),
  parsePartial: ([input]) => readPartialBundle(input),
});

export const clientPairSource = (cert: Material, key: Material): Source<Pair> =>
  pemOnly(pairSource(partOf(cert, 'client certificate'), partOf(key, 'client key')));

export const tokenSource = (file: string): Source<Content & { token: string }> =>
  createSource('token', [{ file }], async ([{ bytes }]) => {
    const token = decodeText(bytes).trim();
    if (!token) throw new Failure('invalid-credentials', `The token file ${file} is empty. Sign in again.`);
    if (/\p{Cc}/u.test(token)) {
      throw new Failure('invalid-credentials', `${file} holds a line break or control character. Keep only the token.`);
    }
    return { token, certificates: [], warnings: [] };
  });

export function materialSource(current: <T extends Content>(source: Source<T>) => Promise<T>): MaterialSource {
  return {
    authority: async (material) => (await current(authoritySource(material))).cert,
    keyPair: (cert, key) => current(clientPairSource(cert, key)),
    token: async (file) => (await current(tokenSource(file))).token,
  };
}
