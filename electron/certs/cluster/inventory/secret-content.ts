// With find-pairs.ts, the only code that sees a Secret's key. What it returns cannot hold one.
import { hash, type X509Certificate } from 'node:crypto';
import type { Problem } from '../../../../shared/problem';
import type { HeldPair } from '../../../../shared/tls-secrets';
import { codeOf, toProblem } from '../../../base/failure';
import { memoize } from '../../../base/memoize';
import { describeCertificate } from '../../../pki/parse/describe';
import { needsPassphrase } from '../../../pki/parse/errors';
import type { Bundle, Input } from '../../../pki/parse/material';
import { readBundle, readFittingChain } from '../../../pki/parse/read-material';
import type { TrustBundle } from '../../../pki/verify/trust-bundle';
import { fingerprintsOf } from '../../entries/summary';
import { findPairs, isBundleKey, passwordsIn, type PairPlace } from './find-pairs';
import { readHeldBundle } from './held-bundles';

export interface PairContent extends Omit<HeldPair, 'verdict'> {
  /** The chain, as signatures are verified with. It cannot cross IPC. */
  x509: X509Certificate[];
  warnings: Problem[];
}

export interface SecretContent extends PairContent {
  others: PairContent[];
  /** It has a certificate and a key, whether or not they fit or can be opened. */
  hasPair: boolean;
  /** Its `ca.crt`, or a bundle of a like name. */
  beside?: TrustBundle;
  /** The same for the same certificates. */
  revision: string;
}

const lacking = (problem: Problem): PairContent => ({ chain: [], x509: [], warnings: [], problem });

/** The parser's own advice is about naming files. */
function explain(error: unknown, { cert, key = cert, isKeystore }: PairPlace, part: 'cert' | 'key'): Problem {
  const code = codeOf(error);
  const { label } = part === 'cert' ? cert : key;
  if (code === 'key-mismatch') {
    const cause = `${key === cert ? 'The key' : key.label} does not fit the certificate in ${cert.label}`;
    return { code, message: `${cause}, so a server that loads them fails. Write the pair again.` };
  }
  if (needsPassphrase(code) && isKeystore) {
    const message = `${label} has a password that this Secret does not hold, so it was not checked. Check a copy with "fairlead certs inspect".`;
    return { code: 'locked', message };
  }
  if (needsPassphrase(code)) {
    return {
      code: 'encrypted',
      message: `${label} is encrypted, and most servers cannot open it. Write it as plain PEM.`,
    };
  }
  if (code !== 'empty' && code !== 'no-certificate' && code !== 'no-key') return toProblem(error);
  const [lack, what] = part === 'cert' ? ['no-certificate', 'certificate'] : ['no-key', 'private key'];
  return { code: lack, message: `${label} holds no ${what}. Check what writes this Secret.` };
}

async function readPlace(place: PairPlace): Promise<PairContent> {
  const { cert, key, passphrase } = place;
  const heldIn = cert.label;
  const shown = ({ certificates, x509, warnings }: Bundle): PairContent => ({
    heldIn,
    chain: certificates,
    x509,
    // Under other names, the form is between the Secret and its app.
    warnings: heldIn === 'tls.crt' ? warnings.map((message) => ({ code: 'not-plain-pem', message })) : [],
  });
  try {
    return { ...shown(await readFittingChain(cert, key, passphrase)), keyMatches: true };
  } catch (ofPair) {
    const problem = explain(ofPair, place, 'key');
    // A JKS file's certificates need no password, and its key is meant to have one.
    const ofKey =
      problem.code === 'locked' ? {} : problem.code === 'encrypted' ? { problem } : { problem, keyMatches: false };
    return readBundle(cert, passphrase).then(
      (bundle) => ({ ...shown(bundle), ...ofKey }),
      (error: unknown) => ({ ...lacking(explain(error, place, 'cert')), heldIn }),
    );
  }
}

async function bundleBeside(inputs: Input[], places: PairPlace[]): Promise<TrustBundle | undefined> {
  // A `ca.crt` that is the Secret's only pair would vouch for itself.
  const candidates = inputs.filter((input) => isBundleKey(input.label) && input !== places[0]?.cert);
  const input = candidates.find(({ label }) => label === 'ca.crt') ?? candidates[0];
  if (!input) return undefined;
  const { certificates } = await readHeldBundle(input.label, input.bytes, passwordsIn(inputs));
  return certificates.length > 0 ? { label: input.label, certificates } : undefined;
}

/** Thousands of Secrets share a few bundles. */
const digestOf = memoize((certificates: readonly X509Certificate[]) =>
  hash('sha256', fingerprintsOf(certificates.map(describeCertificate))),
);

/** `data` is in base64, as the API sends it. */
export async function readContent(data: Record<string, string> = {}): Promise<SecretContent> {
  const inputs = Object.entries(data).map(([label, base64]): Input => ({
    label,
    bytes: Buffer.from(base64, 'base64'),
    pemOnly: true,
  }));
  const places = await findPairs(inputs);
  const pairs: PairContent[] = [];
  for (const place of places) pairs.push(await readPlace(place));
  const message = 'This Secret holds no certificate with a key, under tls.crt or any other name. Check what writes it.';
  const [main = lacking({ code: 'no-certificate', message }), ...others] = pairs;
  const beside = await bundleBeside(inputs, places);
  const revision = [...pairs.map(({ chain }) => fingerprintsOf(chain)), beside && digestOf(beside.certificates)].join(
    ' ',
  );
  const hasPair = places.some(({ key }, index) => key !== undefined || pairs[index]?.problem?.code !== 'no-key');
  // The TLS type demands both of its keys, so one that only hands out a CA has them empty.
  const isBundleOnly = beside && data['tls.crt'] === '' && data['tls.key'] === '';
  if (isBundleOnly && main.problem) main.problem.reason = 'bundle-only';
  return { ...main, others, hasPair, revision, ...(beside && { beside }) };
}
