import { createPublicKey, type KeyObject } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';
import type { Problem } from '../../../shared/problem';
import { Failure, toProblem } from '../../base/failure';
import type { Bundle, Input, Outline, Pair } from './material';
import { Contents, type FoundCertificate } from './contents';
import { bundleBeside, bundleFiles, chainFile, isLocked, openManifest, type EmbeddedFile } from './manifest';
import { keyFits, keyId, publicKeyOf } from './public-key';
import { certificateWarnings, isForKubernetes, keyWarnings, leafWarnings } from './kubernetes-warnings';
import { pacer } from '../../base/pace';
import { MAX_CERTIFICATES, needsPassphrase, tooMany, withFileName } from './errors';

export interface Inspection extends Outline {
  certificates: CertificateInfo[];
  /** A hash of each certificate's public key, in the same order. Empty for a key of an unknown type. */
  certificateKeyIds: string[];
  /** The same hash for each private key that could be opened. */
  keyIds: string[];
  /** It is a PKCS#12 file or a Java keystore. */
  isKeystore: boolean;
  /** It has encrypted content that could not be opened. */
  locked: boolean;
  /** Why it gives no certificate or key, or not all of them, in the words of the other readers. */
  problem?: Problem;
}

const readContents = ({ label, bytes }: Input, passphrase: string | undefined): Promise<Contents> =>
  withFileName(label, () => new Contents(passphrase).read(bytes));

function whatItHolds({ bytes }: Input, { keys, isKeystore }: Contents): string {
  if (keys.length > 0) return "a private key but no certificate. Name the certificate's file";
  if (isKeystore) return 'a keystore with no certificate in it. Check what writes it';
  if (bytes.includes('CERTIFICATE REQUEST-----')) {
    return 'a signing request but no certificate. Name the certificate that was issued for it';
  }
  if (bytes.includes(': LS0tLS1CRUdJTi') || bytes.includes('"LS0tLS1CRUdJTi')) {
    return "base64 values, but no object of kind Secret, ConfigMap or Config. Give the whole Secret, or only the certificate's value";
  }
  return 'no certificate. Name a PEM, DER, PKCS#7, PKCS#12 or JKS file, a Secret, a ConfigMap or a kubeconfig';
}

const noCertificate = (input: Input, contents: Contents): Failure =>
  new Failure('no-certificate', `${input.label} holds ${whatItHolds(input, contents)}.`);

async function readCertificates(input: Input, passphrase: string | undefined): Promise<Contents> {
  const contents = await readContents(input, passphrase);
  if (contents.certificates.length === 0) throw noCertificate(input, contents);
  return contents;
}

const toBundle = (certificates: FoundCertificate[], warnings: string[]): Bundle => ({
  cert: certificates.map(({ pem }) => pem).join(''),
  certificates: certificates.map(({ info }) => info),
  x509: certificates.map(({ x509 }) => x509),
  warnings: [...new Set(warnings)],
});

/** The certificates of a file that is no manifest, in its order. Keys in it are left unopened. */
async function readPlainFile(input: Input, passphrase?: string): Promise<Bundle> {
  const contents = await readCertificates(input, passphrase);
  return toBundle(contents.certificates, isForKubernetes(input, contents) ? certificateWarnings(input, contents) : []);
}

function inputOf({ cert, failure }: EmbeddedFile): Input {
  if (failure) throw failure;
  return cert;
}

/** A file's certificates, as a client would trust them. Of a manifest, those of its CA bundles, each once. */
export async function readBundle(input: Input, passphrase?: string): Promise<Bundle> {
  const manifest = await openManifest(input, passphrase);
  if (!manifest) return readPlainFile(input, passphrase);
  const distinct = new Map<string, FoundCertificate>();
  const locked = manifest.files.filter((file) => isLocked(file) && !file.hasKey);
  const warnings = [...manifest.warnings, ...locked.map(({ cert }) => `${cert.label} is encrypted, and was left out.`)];
  for (const file of bundleFiles(manifest)) {
    const contents = await readCertificates(inputOf(file), passphrase);
    for (const found of contents.certificates) distinct.set(found.pem, found);
    if (isForKubernetes(file.cert, contents)) warnings.push(...certificateWarnings(file.cert, contents));
    if (distinct.size > MAX_CERTIFICATES) {
      await withFileName(input.label, () => Promise.reject(tooMany(MAX_CERTIFICATES, 'certificates')));
    }
  }
  return toBundle([...distinct.values()], warnings);
}

/** The file itself, or the values of a manifest's one chain and its key. */
async function chainInputs(
  input: Input,
  passphrase: string | undefined,
): Promise<{ cert: Input } & Pick<EmbeddedFile, 'key' | 'keyFailure'> & Pick<Bundle, 'beside'>> {
  const manifest = await openManifest(input, passphrase);
  if (!manifest) return { cert: input };
  const file = chainFile(manifest);
  return { ...file, cert: inputOf(file), beside: bundleBeside(manifest, file) };
}

/** A file's certificates, as a server or a client would send them. Of a Secret, that is `tls.crt` without `ca.crt`. */
export async function readChain(input: Input, passphrase?: string): Promise<Bundle> {
  const { cert, beside } = await chainInputs(input, passphrase);
  return { ...(await readPlainFile(cert, passphrase)), ...(beside && { beside }) };
}

/** The leaf, each one's issuer in turn, and then the rest as they came. */
async function orderChain(leaf: FoundCertificate, all: FoundCertificate[]): Promise<FoundCertificate[]> {
  const chain = new Set([leaf]);
  const pace = pacer();
  // A set's iterator also visits what is added on the way.
  for (const { x509 } of chain) {
    const issuer = all.find((other) => !chain.has(other) && x509.checkIssued(other.x509));
    if (issuer) chain.add(issuer);
    await pace();
  }
  return [...new Set([...chain, ...all])];
}

/** An issuer further down a chain is no leaf, even if the key is its own. */
async function findLeaf({ certificates }: Contents, key: KeyObject): Promise<FoundCertificate | undefined> {
  const pace = pacer();
  for (const certificate of certificates) {
    const { x509, info } = certificate;
    const issuedByIt = (other: FoundCertificate): boolean =>
      other.info.subject !== info.subject && other.x509.checkIssued(x509);
    const fits = keyFits(x509, key);
    if (fits && (certificate === certificates[0] || !certificates.some(issuedByIt))) return certificate;
    await pace();
  }
  return undefined;
}

async function matchPair(cert: Input, key: Input | undefined, passphrase?: string): Promise<[Bundle, KeyObject]> {
  const contents = await readCertificates(cert, passphrase);
  const keyInput = key ?? cert;
  const keyContents = key ? await readContents(key, passphrase) : contents;
  if (keyContents.keys.length === 0) {
    throw new Failure('no-key', `${keyInput.label} holds no private key. Name the file of the certificate's key.`);
  }
  let unopened: unknown;
  for (const [position, found] of keyContents.keys.entries()) {
    const opened = await withFileName(keyInput.label, () => found.open(passphrase)).catch((error: unknown) => {
      unopened ??= error;
    });
    const leaf = opened && (await findLeaf(contents, opened));
    if (!opened || !leaf) continue;
    const warnings = [
      ...(isForKubernetes(cert, contents)
        ? [...certificateWarnings(cert, contents), ...leafWarnings(cert, contents, leaf)]
        : []),
      // The key stands where its certificate does.
      ...(isForKubernetes(cert, keyContents) ? keyWarnings(keyInput, keyContents, position) : []),
    ];
    return [toBundle(await orderChain(leaf, contents.certificates), warnings), opened];
  }
  if (unopened instanceof Failure) throw unopened;
  const where = key ? `the certificate in ${cert.label}` : 'its certificate';
  throw new Failure(
    'key-mismatch',
    `The key in ${keyInput.label} does not fit ${where}. Use the key it was issued for.`,
  );
}

/** A chain and the key that fits it. Without `key`, the key is in the certificate's file. */
export async function readPair(cert: Input, key: Input | undefined, passphrase?: string): Promise<Pair> {
  const own = await chainInputs(cert, passphrase);
  const keyInputs = key ? await chainInputs(key, passphrase) : own;
  if (keyInputs.keyFailure) throw keyInputs.keyFailure;
  const [bundle, opened] = await matchPair(own.cert, keyInputs.key ?? (key && keyInputs.cert), passphrase);
  return {
    ...bundle,
    ...(own.beside && { beside: own.beside }),
    key: opened.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}

/** As `readPair`, for a reader that must know that the key fits, and must not have it. */
export const readFittingChain = async (cert: Input, key: Input | undefined, passphrase?: string): Promise<Bundle> =>
  (await matchPair({ ...cert, pemOnly: true }, key, passphrase))[0];

/** A manifest holds what the other readers would take from it: its one pair, or else its bundles. */
async function heldInputs(input: Input, passphrase: string | undefined): Promise<Input[]> {
  const manifest = await openManifest(input, passphrase);
  if (!manifest) return [input];
  if (!manifest.files.some(({ hasKey }) => hasKey)) return bundleFiles(manifest).map(inputOf);
  const file = chainFile(manifest);
  return [inputOf(file), ...(file.key ? [file.key] : [])];
}

/** What a file holds, as far as it can be read. It never rejects. */
export async function inspectFile(input: Input, passphrase?: string): Promise<Inspection> {
  const problems: Problem[] = [];
  const attempt = (read: () => Promise<unknown>): Promise<unknown> =>
    withFileName(input.label, read).catch((error: unknown) => problems.push(toProblem(error)));
  const contents = new Contents(passphrase);
  const held = await heldInputs(input, passphrase).catch((error: unknown) => void problems.push(toProblem(error)));
  for (const { bytes } of held ?? []) await attempt(() => contents.read(bytes));
  const certificateKeyIds: string[] = [];
  const pace = pacer();
  for (const { x509 } of contents.certificates) {
    const publicKey = publicKeyOf(x509);
    certificateKeyIds.push(publicKey ? keyId(publicKey) : '');
    await pace();
  }
  const keyIds: string[] = [];
  for (const key of contents.keys) {
    await attempt(async () => keyIds.push(keyId(createPublicKey(await key.open(passphrase)))));
  }
  const { outline } = contents;
  if (!outline.hasCertificates && !outline.hasKey) problems.push(toProblem(noCertificate(input, contents)));
  return {
    ...outline,
    certificates: contents.certificates.map(({ info }) => info),
    certificateKeyIds,
    keyIds,
    isKeystore: contents.isKeystore,
    locked: problems.some(({ code }) => needsPassphrase(code)),
    problem: problems.find(({ code }) => !needsPassphrase(code)),
  };
}
