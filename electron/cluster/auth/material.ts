import { createPrivateKey, X509Certificate } from 'node:crypto';
import { Failure } from '../../base/failure';
import { readUserFile } from '../../base/read-file';
import { decodeText } from '../../base/text';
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

const describe = (material: Material, field: string): string =>
  'file' in material ? material.file : `The kubeconfig's ${field}-data`;

const read = async (material: Material): Promise<string> =>
  decodeText('file' in material ? await readUserFile(material.file) : Buffer.from(material.data, 'base64'));

function parsed<T>(parse: () => T, message: string): T {
  try {
    return parse();
  } catch {
    throw new Failure('invalid-credentials', message);
  }
}

export function checkKeyPair(pair: KeyPair, certLabel: string, keyLabel: string): KeyPair {
  const leaf = parsed(() => new X509Certificate(pair.cert), `${certLabel} holds no PEM certificate. Replace it.`);
  const key = parsed(() => createPrivateKey(pair.key), `${keyLabel} holds no unencrypted PEM key. Replace it.`);
  if (leaf.checkPrivateKey(key)) return pair;
  throw new Failure('key-mismatch', `${keyLabel} does not fit the client certificate. Replace them as a pair.`);
}

/** Reads the files anew at every use. */
export const materialFromDisk: MaterialSource = {
  async authority(material) {
    const pem = await read(material);
    const label = describe(material, 'certificate-authority');
    parsed(() => new X509Certificate(pem), `${label} holds no PEM certificate. Replace it.`);
    return pem;
  },
  async keyPair(cert, key) {
    const [certPem, keyPem] = await Promise.all([read(cert), read(key)]);
    return checkKeyPair(
      { cert: certPem, key: keyPem },
      describe(cert, 'client-certificate'),
      describe(key, 'client-key'),
    );
  },
  async token(file) {
    const token = (await read({ file })).trim();
    if (!token) throw new Failure('invalid-credentials', `The token file ${file} is empty. Sign in again.`);
    return token;
  },
};
