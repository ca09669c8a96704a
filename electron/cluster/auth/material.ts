import { Failure } from '../../base/failure';
import { decodeText } from '../../base/text';
import { bundleRecipe, pairRecipe, recipe, type Content, type Part, type Recipe } from '../../certs/entries/recipe';
import type { Bundle, Pair } from '../../certs/material';
import { salvageBundle } from '../../certs/parse/salvage';
import type { Material } from '../kubeconfig/profile';

/** PEM, checked to belong together. */
export interface KeyPair {
  cert: string;
  key: string;
}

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

export const authorityRecipe = (material: Material): Recipe<Bundle> => ({
  ...bundleRecipe(partOf(material, 'certificate authority')),
  salvage: ([input]) => salvageBundle(input),
});

export const clientPairRecipe = (cert: Material, key: Material): Recipe<Pair> =>
  pairRecipe(partOf(cert, 'client certificate'), partOf(key, 'client key'));

export const tokenRecipe = (file: string): Recipe<Content & { token: string }> =>
  recipe('token', [{ file }], async ([{ bytes }]) => {
    const token = decodeText(bytes).trim();
    if (!token) throw new Failure('invalid-credentials', `The token file ${file} is empty. Sign in again.`);
    if (/\p{Cc}/u.test(token)) {
      throw new Failure('invalid-credentials', `${file} holds a line break or control character. Keep only the token.`);
    }
    return { token, certificates: [], warnings: [] };
  });

export function materialSource(current: <T extends Content>(recipe: Recipe<T>) => Promise<T>): MaterialSource {
  return {
    authority: async (material) => (await current(authorityRecipe(material))).cert,
    keyPair: (cert, key) => current(clientPairRecipe(cert, key)),
    token: async (file) => (await current(tokenRecipe(file))).token,
  };
}
