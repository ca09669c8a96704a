import { Failure } from '../../base/failure';

export const MAX_CERTIFICATES = 1000;
/** Keys, and encrypted parts of a PKCS#12 file: each may cost a key derivation. */
export const MAX_SECRETS = 8;
export const MAX_ITERATIONS = 1_000_000;

/** What is wrong with a file, worded to follow its name. It never quotes the file, which may hold a key. */
export class Flaw extends Error {
  constructor(
    readonly code: string,
    predicate: string,
  ) {
    super(predicate);
  }
}

export const truncated = (): Flaw =>
  new Flaw('truncated', 'is cut short: a certificate or key in it is not whole. Write or copy it again in full.');

export const damaged = (what = 'data'): Flaw =>
  new Flaw('damaged', `holds damaged ${what}. Copy or export it again from its source.`);

export const tooMany = (limit: number, what: string): Flaw =>
  new Flaw('too-large', `is over the limit of ${limit.toLocaleString('en')} ${what}. Export it again with fewer.`);

export const unsupportedEncryption = (): Flaw =>
  new Flaw('unsupported', 'is encrypted in a way that Fairlead cannot open. Export it again with AES-256-CBC.');

export const locked = (passphrase: string | undefined): Flaw =>
  passphrase
    ? new Flaw('wrong-passphrase', 'does not open with that passphrase. Check it and try again.')
    : new Flaw('passphrase-required', 'is encrypted. Enter its passphrase.');

export const needsPassphrase = (code: string | undefined): boolean =>
  code === 'passphrase-required' || code === 'wrong-passphrase';

/** A TLS library's own errors differ between Node and Electron, and say nothing of use, so none is passed on. */
export async function naming<T>(label: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    const { code, message } = error instanceof Flaw ? error : damaged();
    throw new Failure(code, `${label} ${message}`);
  }
}
