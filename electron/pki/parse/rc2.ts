import forge from 'node-forge';
import { pacer } from '../../base/pace';

const SLICE_BYTES = 512;
const BLOCK_BYTES = 8;

/** Older PKCS#12 files hide their certificates with RC2, which Node's OpenSSL leaves out. Empty if the key is wrong. */
export async function decryptRc2(key: Buffer, iv: Buffer, data: Buffer): Promise<Buffer> {
  const cipher = forge.rc2.createDecryptionCipher(key.toString('latin1'), key.length * 8);
  const pace = pacer();
  const slices: string[] = [];
  for (let start = 0; start < data.length; start += SLICE_BYTES) {
    // node-forge copies all that it has seen for each block, so each slice starts anew from the block before it.
    cipher.start((start === 0 ? iv : data.subarray(start - BLOCK_BYTES, start)).toString('latin1'));
    cipher.update(forge.util.createBuffer(data.toString('latin1', start, start + SLICE_BYTES)));
    if (start + SLICE_BYTES >= data.length && !cipher.finish()) return Buffer.alloc(0);
    slices.push(cipher.output.getBytes());
    await pace();
  }
  return Buffer.from(slices.join(''), 'latin1');
}
