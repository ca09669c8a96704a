// JKS and JCEKS, Java's own keystore formats. Only their keys are encrypted, so the certificates need no password.
import { damaged, MAX_CERTIFICATES, tooMany, truncated } from './errors';
import { javaKey } from './java-keys';
import type { Keystore } from './keys';

const MAGIC_NUMBERS = ['feedfeed', 'cececece'];
const [KEY_ENTRY, TRUSTED_ENTRY, SECRET_ENTRY] = [1, 2, 3];
const DATE_BYTES = 8;
const CHECKSUM_BYTES = 20;
/** A secret key is a serialized Java object with no length. Its last two fields both name its cipher. */
const SECRET_ENTRY_END = Buffer.from('t\0\x16PBEWithMD5AndTripleDES'.repeat(2));

export const isJavaKeystore = (bytes: Buffer): boolean => MAGIC_NUMBERS.includes(bytes.toString('hex', 0, 4));

/** Each key's chain, leaf first, and then the trusted certificates. A certificate that repeats is listed once. */
export function readJavaKeystore(bytes: Buffer): Keystore {
  let position = 4;
  const take = (length: number): Buffer => {
    if (position + length > bytes.length) throw truncated();
    return bytes.subarray(position, (position += length));
  };
  const takeNumber = (): number => take(4).readUInt32BE();
  const skipText = (): void => void take(take(2).readUInt16BE());
  const takeCount = (what: string): number => {
    const count = takeNumber();
    if (count > MAX_CERTIFICATES) throw tooMany(MAX_CERTIFICATES, what);
    return count;
  };
  const version = takeNumber();
  if (version !== 1 && version !== 2) throw damaged('keystore data');
  const takeCertificate = (): Buffer => {
    // Version 2 names each certificate's type.
    if (version === 2) skipText();
    return take(takeNumber());
  };

  const chains: Buffer[] = [];
  const trusted: Buffer[] = [];
  const keys: Keystore['keys'] = [];
  for (let entries = takeCount('entries'); entries > 0; entries--) {
    const kind = takeNumber();
    skipText();
    take(DATE_BYTES);
    if (kind === TRUSTED_ENTRY) trusted.push(takeCertificate());
    else if (kind === KEY_ENTRY) {
      keys.push(javaKey(take(takeNumber())));
      for (let left = takeCount('certificates'); left > 0; left--) chains.push(takeCertificate());
      if (chains.length > MAX_CERTIFICATES) throw tooMany(MAX_CERTIFICATES, 'certificates');
    } else if (kind === SECRET_ENTRY) {
      const end = bytes.indexOf(SECRET_ENTRY_END, position);
      if (end < 0) throw truncated();
      position = end + SECRET_ENTRY_END.length;
    } else throw damaged('keystore data');
  }
  // The file's checksum, which only its password could confirm. An editor may have added a line break after it.
  take(CHECKSUM_BYTES);
  if (bytes.toString('latin1', position).trim() !== '') throw damaged('keystore data');
  const distinct = new Map([...chains, ...trusted].map((der) => [der.toString('latin1'), der]));
  return { certificates: [...distinct.values()], keys };
}
