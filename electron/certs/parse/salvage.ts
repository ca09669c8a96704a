import type { Bundle, Input } from '../material';
import { pacer } from '../../base/pace';
import { MAX_CERTIFICATES } from './problems';
import { readBundle } from './read-material';

const WHOLE_BLOCK = /^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/gm;

/** The sound certificates of a flawed bundle, which are what kubectl trusts. Undefined if it has none. */
export async function salvageBundle({ label, bytes }: Input): Promise<Bundle | undefined> {
  const warning = `${label} holds a damaged or unfinished block. It is skipped, as by kubectl. Mend or remove it.`;
  const bundle: Bundle = { cert: '', certificates: [], warnings: [warning] };
  const pace = pacer();
  let count = 0;
  for (const [block] of bytes.toString('latin1').matchAll(WHOLE_BLOCK)) {
    if (++count > MAX_CERTIFICATES) return undefined;
    const sound = await readBundle({ label, bytes: Buffer.from(block, 'latin1') }).catch(() => undefined);
    bundle.cert += sound?.cert ?? '';
    bundle.certificates.push(...(sound?.certificates ?? []));
    await pace();
  }
  return bundle.cert ? bundle : undefined;
}
