// What can be known of an encrypted file without its passphrase. Only certificates, which are public, are remembered.
import { hash, type X509Certificate } from 'node:crypto';
import type { RememberedCertificates } from '../../../shared/certs';
import type { Bundle, Input } from '../../pki/parse/material';
import { readBundle } from '../../pki/parse/read-material';
import { chainIn } from './chain-in';

const readOpenly = (input: Input): Promise<Bundle | undefined> => readBundle(input).catch(() => undefined);

/** Nothing for a file whose certificates show without the passphrase, as those of PEM and JKS do. */
export async function remember(
  input: Input,
  certificates: X509Certificate[],
): Promise<RememberedCertificates | undefined> {
  if (await readOpenly(input)) return undefined;
  return { fileSha256: hash('sha256', input.bytes), pem: certificates.map(String).join('') };
}

/** In the file's order, but for a leaf, which comes first. */
export async function readLocked(
  input: Input,
  remembered: RememberedCertificates | undefined,
): Promise<X509Certificate[] | undefined> {
  const isSame = remembered?.fileSha256 === hash('sha256', input.bytes);
  const bundle = await readOpenly(isSame ? { ...input, bytes: Buffer.from(remembered.pem) } : input);
  return bundle && [...(chainIn('bundle', bundle.x509) ?? bundle.x509)];
}
