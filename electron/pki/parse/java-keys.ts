// The two ways in which Java's keystores encrypt a private key.
import { createDecipheriv, hash } from 'node:crypto';
import { asSequence, childrenOf, octetsOf, oidOf, readElement, type Element } from './der';
import { iterationsOf, saltOf } from './key-derivation';
import { plainKey, type FoundKey } from './keys';
import { pacer } from '../../base/pace';
import { locked, unsupportedEncryption } from './errors';

const SHA1_BYTES = 20;

/** JKS: a salt, the key under a stream of SHA-1 digests, and a checksum. */
async function openJksKey(_parameters: Element | undefined, data: Buffer, passphrase: string): Promise<Buffer> {
  const password = Buffer.from(passphrase, 'utf16le').swap16();
  const digestOf = (bytes: Buffer): Buffer => hash('sha1', Buffer.concat([password, bytes]), 'buffer');
  const key = Buffer.from(data.subarray(SHA1_BYTES, -SHA1_BYTES));
  const pace = pacer();
  let stream = data.subarray(0, SHA1_BYTES);
  for (let start = 0; start < key.length; start += SHA1_BYTES) {
    stream = digestOf(stream);
    const block = key.subarray(start, start + SHA1_BYTES);
    for (const [index, byte] of block.entries()) block[index] = byte ^ stream.readUInt8(index);
    await pace();
  }
  if (!digestOf(key).equals(data.subarray(-SHA1_BYTES))) throw locked(passphrase);
  return key;
}

/** JCEKS: 3DES, whose key and IV come from rounds of MD5 over each half of the salt. */
async function openJceksKey(parameters: Element | undefined, data: Buffer, passphrase: string): Promise<Buffer> {
  const [saltField, roundsField] = childrenOf(parameters);
  const [salt, rounds, password] = [saltOf(saltField), iterationsOf(roundsField), Buffer.from(passphrase)];
  const pace = pacer();
  const halves: Buffer[] = [];
  for (let digest of [salt.subarray(0, 4), salt.subarray(4)]) {
    for (let round = 0; round < rounds; round++) {
      digest = hash('md5', Buffer.concat([digest, password]), 'buffer');
      if (round % 256 === 0) await pace();
    }
    halves.push(digest);
  }
  const secret = Buffer.concat(halves);
  const cipher = createDecipheriv('des-ede3-cbc', secret.subarray(0, 24), secret.subarray(24));
  try {
    return Buffer.concat([cipher.update(data), cipher.final()]);
  } catch {
    throw locked(passphrase);
  }
}

const KEY_PROTECTIONS: Record<string, typeof openJksKey> = {
  '1.3.6.1.4.1.42.2.17.1.1': openJksKey,
  '1.3.6.1.4.1.42.2.19.1': openJceksKey,
};

export const javaKey = (der: Buffer): FoundKey => ({
  encrypted: true,
  async open(passphrase) {
    const [algorithm, data] = childrenOf(readElement(der));
    const [id, parameters] = childrenOf(algorithm);
    const open = KEY_PROTECTIONS[oidOf(id)];
    if (!open) throw unsupportedEncryption();
    // Java's tools take no empty password, so none is tried.
    const key = passphrase && asSequence(await open(parameters, octetsOf(data), passphrase));
    if (!key) throw locked(passphrase);
    return plainKey(key).open(undefined);
  },
});
