import type { Bundle, Input } from './material';
import { pacer } from '../../base/pace';
import { MAX_CERTIFICATES } from './errors';
import { readBundle } from './read-material';

const WHOLE_BLOCK = /^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/gm;

/** The valid certificates of a damaged bundle, which are what kubectl trusts. Undefined if it has none. */
export async function readPartialBundle({ label, bytes }: Input): Promise<Bundle | undefined> {
  const warning = `${label} holds a damaged or unfinished block. It is skipped, as by kubectl. Fix or remove it.`;
  const bundle: Bundle = { cert: '', certificates: [], x509: [], warnings: [warning] };
  const pace = pacer();
  let count = 0;
  for (const [block] of bytes.toString('latin1').matchAll(WHOLE_BLOCK)) {
    if (++count > MAX_CERTIFICATES) return undefined;
    const valid = await readBundle({ label, bytes: Buffer.from(block, 'latin1') }).catch(() => undefined);
    bundle.cert += valid?.cert ?? '';
    bundle.certificates.push(...(valid?.certificates ?? []));
    bundle.x509.push(...(valid?.x509 ?? []));
    await pace();
  }
  return bundle.cert ? bundle : undefined;
}
