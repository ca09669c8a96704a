import path from 'node:path';
import { isAuthority } from '../../../shared/cert-lifetime';
import type { CertSource } from '../../../shared/certs';
import { messageOf } from '../../base/failure';
import { pacer } from '../../base/pace';
import { readUserFile } from '../../base/read-file';
import { nameStem } from '../../pki/parse/name-stem';
import { inspectFile, type Inspection } from '../../pki/parse/read-material';
import { findFiles, type Skipped } from './find-files';

interface Found extends Inspection {
  file: string;
  folder: string;
  stem: string;
  /** The keys that would make a pair of this file. */
  wants: string[];
}

/** Far above any certificate file. One that is named itself has the usual, higher limit. */
const MAX_SCANNED_BYTES = 1024 * 1024;

const stemOf = (file: string): string => path.join(path.dirname(file), nameStem(path.basename(file)));

async function classify(file: string, limit: number | undefined): Promise<Found> {
  const inspection = await inspectFile({ label: file, bytes: await readUserFile(file, limit) });
  const { certificates, certificateKeyIds } = inspection;
  // A CA's key does not make a pair of every chain and bundle that holds its certificate.
  const wants = certificateKeyIds.filter((_, index) => certificates.length === 1 || !certificates[index]?.isCa);
  return { ...inspection, file, folder: path.dirname(file), stem: stemOf(file), wants };
}

/** A key that is named for the certificate wins even if it does not fit: that is a rotation gone wrong, to be shown. */
function keyFor(cert: Found, keys: Found[], certs: Found[]): Found | undefined {
  const fits = (key: Found): boolean => key.keyIds.some((id) => cert.wants.includes(id));
  const named = keys.filter(({ stem }) => stem === cert.stem);
  const beside = keys.filter(({ folder }) => folder === cert.folder);
  // A CA's certificate is copied to whoever trusts it, and those copies change apart from its key.
  const isCopy = (): boolean =>
    cert.certificates.every(isAuthority) &&
    certs.some((other) => other !== cert && other.wants.some((id) => cert.wants.includes(id)));
  return named.find(fits) ?? named[0] ?? beside.find(fits) ?? (isCopy() ? undefined : keys.find(fits));
}

/** Finds the pairs and bundles among files and folders, by what the files hold. A key may complete a `keyless` file. */
export async function scan(
  paths: string[],
  keyless: string[] = [],
): Promise<{ sources: CertSource[]; skipped: Skipped }> {
  const skipped: Skipped = [];
  const named = new Set(paths.map((each) => path.resolve(each)));
  const found: Found[] = [];
  for (const file of await findFiles(paths, skipped)) {
    try {
      found.push(await classify(file, named.has(file) ? undefined : MAX_SCANNED_BYTES));
    } catch (error) {
      skipped.push({ path: file, reason: messageOf(error) });
    }
  }
  const certs = found.filter(({ hasCertificates }) => hasCertificates);
  const keys = found.filter(({ hasCertificates, hasKey }) => hasKey && !hasCertificates);
  // Two files chosen together belong together, whatever they are called.
  const chosenKey = named.size === 2 && found.every(({ file }) => named.has(file)) ? keys[0] : undefined;
  const used = new Set(certs);
  const sources: CertSource[] = [];
  const pace = pacer();
  for (const cert of certs) {
    const key = cert.hasKey ? undefined : (keyFor(cert, keys, certs) ?? chosenKey);
    if (key) used.add(key);
    sources.push(
      cert.hasKey || key
        ? { kind: 'pair', cert: cert.file, ...(key && { key: key.file }) }
        : { kind: 'bundle', file: cert.file },
    );
    await pace();
  }
  const spare = keys.filter((key) => !used.has(key));
  const waiting: Found[] = [];
  for (const file of spare.length > 0 ? keyless : []) {
    if (found.some((each) => each.file === file)) continue;
    // Its own entry says so if it cannot be read.
    const cert = await classify(file, undefined).catch(() => undefined);
    if (cert) waiting.push(cert);
  }
  for (const cert of waiting) {
    const key = keyFor(cert, spare, waiting);
    if (!key) continue;
    used.add(key);
    sources.push({ kind: 'pair', cert: cert.file, key: key.file });
  }
  for (const { file, problem } of found.filter((each) => !used.has(each))) {
    skipped.push({ path: file, reason: problem?.message ?? 'A key without its certificate. Add the two together.' });
  }
  return { sources, skipped };
}
