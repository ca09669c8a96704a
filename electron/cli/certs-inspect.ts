import type { CertificateInfo } from '../../shared/certs';
import type { Problem } from '../../shared/problem';
import { codeOf, toProblem } from '../base/failure';
import { oneLine } from '../base/text';
import { needsPassphrase } from '../pki/parse/errors';
import { isLocked, openManifest, type EmbeddedFile, type Manifest } from '../pki/parse/manifest';
import type { Input } from '../pki/parse/material';
import { inspectFile, readChain, readPair } from '../pki/parse/read-material';
import { readInput, unlocker, type Unlocker } from './certs-input';
import { parseCommandLine, usageError, wantsJson, type Command } from './command';
import { printJson, say } from './report';

interface Inspection {
  ok: boolean;
  certificates: CertificateInfo[];
  keyMatches?: boolean;
  warnings: string[];
  error?: Problem;
  /** Of a manifest: each value that holds certificates. The fields above sum them up. */
  values?: (Inspection & { name: string })[];
}

type Found = Pick<Inspection, 'certificates' | 'warnings'>;

function failed(thrown: unknown, found: Found = { certificates: [], warnings: [] }): Inspection {
  const error = toProblem(thrown);
  return { ok: false, ...found, ...(error.code === 'key-mismatch' && { keyMatches: false }), error };
}

async function inspectChain(cert: Input, key: Input | undefined, unlocking: Unlocker): Promise<Inspection> {
  let found: Found | undefined;
  try {
    const { certificates, warnings } = await unlocking(cert.label, (passphrase) => readChain(cert, passphrase));
    found = { certificates, warnings };
    const pair = await unlocking((key ?? cert).label, (passphrase) => readPair(cert, key, passphrase));
    return { ok: true, certificates: pair.certificates, keyMatches: true, warnings: pair.warnings };
  } catch (error) {
    if (!found || key) return failed(error, found);
    if (codeOf(error) === 'no-key') return { ok: true, ...found };
    // As with keytool, a keystore's certificates are listed without its password.
    if (codeOf(error) !== 'passphrase-required' || !(await inspectFile(cert)).isKeystore) return failed(error, found);
    const warning = `The key in ${cert.label} was not checked. Set FAIRLEAD_PASSPHRASE to check it.`;
    return { ok: true, ...found, warnings: [...found.warnings, warning] };
  }
}

async function inspectValue(file: EmbeddedFile, unlocking: Unlocker): Promise<Inspection> {
  const { cert, key, keyFailure, certificates } = file;
  const failure = isLocked(file) ? undefined : (file.failure ?? keyFailure);
  return failure ? failed(failure, { certificates, warnings: [] }) : inspectChain(cert, key, unlocking);
}

async function inspectManifest(manifest: Manifest, unlocking: Unlocker): Promise<Inspection> {
  const all: NonNullable<Inspection['values']> = [];
  for (const file of manifest.files) all.push({ name: file.cert.label, ...(await inspectValue(file, unlocking)) });
  // A keystore beside a pair usually has a password of its own, and is no fault of the pair.
  const isUnread = ({ certificates, error }: Inspection): boolean =>
    certificates.length === 0 && needsPassphrase(error?.code);
  const unread = all.every(isUnread) ? [] : all.filter(isUnread);
  const values = all.filter((each) => !unread.includes(each));
  const checked = values.flatMap(({ keyMatches }) => keyMatches ?? []);
  return {
    ok: values.every(({ ok }) => ok),
    certificates: values.flatMap(({ certificates }) => certificates),
    keyMatches: checked.length > 0 ? !checked.includes(false) : undefined,
    warnings: [
      ...manifest.warnings,
      ...values.flatMap(({ warnings }) => warnings),
      ...unread.map(({ name }) => `${name} is encrypted, and was not read. Set FAIRLEAD_PASSPHRASE to its passphrase.`),
    ],
    error: values.find(({ error }) => error)?.error,
    values,
  };
}

async function inspect(args: string[]): Promise<Inspection> {
  const { values, positionals } = parseCommandLine('certs inspect', args, {
    json: { type: 'boolean' },
    key: { type: 'string' },
  });
  const [file, ...extra] = positionals;
  if (!file || extra.length > 0 || values.key === '') {
    throw usageError('Name one file, and any key with --key, as in "fairlead certs inspect tls.crt --key tls.key".');
  }
  const cert = await readInput('FILE', file);
  const unlocking = unlocker();
  if (values.key === undefined) {
    const manifest = await openManifest(cert, undefined);
    return manifest ? inspectManifest(manifest, unlocking) : inspectChain(cert, undefined, unlocking);
  }
  // The certificates are listed even if the key's file cannot be read.
  return readInput('--key', values.key).then(
    (key) => inspectChain(cert, key, unlocking),
    async (error: unknown) => {
      const { certificates, warnings } = await inspectChain(cert, undefined, unlocking);
      return failed(error, { certificates, warnings });
    },
  );
}

function validity({ notBefore, notAfter }: CertificateInfo): string {
  const now = Date.now();
  const note = now > Date.parse(notAfter) ? ' (expired)' : now < Date.parse(notBefore) ? ' (not yet valid)' : '';
  return `${notBefore} to ${notAfter}${note}`.replaceAll('.000Z', 'Z');
}

function paragraph(certificate: CertificateInfo): string {
  const rows = Object.entries({
    Subject: certificate.subject,
    Issuer: certificate.issuer,
    Names: certificate.sans.join(', '),
    Valid: validity(certificate),
    Key: certificate.keyType,
    Serial: certificate.serialNumber,
    'SHA-256': certificate.fingerprint256,
  }).flatMap(([name, value]) => (value ? [`  ${name.padEnd(9)}${oneLine(value, 10_000)}\n`] : []));
  return `${oneLine(certificate.name)}${certificate.isCa ? ' (CA)' : ''}\n${rows.join('')}`;
}

function listing({ certificates, keyMatches, values }: Inspection): string {
  if (values) return values.map((each) => `# ${each.name}\n${listing(each)}`).join('\n');
  return [...certificates.map(paragraph), ...(keyMatches ? ['The key fits the first certificate.\n'] : [])].join('\n');
}

export const certsInspect: Command = async (args) => {
  const result = await inspect(args).catch((error: unknown) => failed(error));
  if (wantsJson(args)) printJson(result);
  else {
    process.stdout.write(listing(result));
    for (const warning of result.warnings) say(`warning: ${warning}`);
    for (const { error } of result.values ?? [result]) if (error) say(`error: ${error.message}`);
  }
  return result.ok ? 0 : 1;
};
