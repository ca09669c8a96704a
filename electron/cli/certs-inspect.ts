import type { CertificateInfo } from '../../shared/certs';
import type { Problem } from '../../shared/problem';
import { codeOf, toProblem } from '../base/failure';
import { oneLine } from '../base/text';
import { readBundle, readPair } from '../pki/parse/read-material';
import { readInput, unlocker } from './certs-input';
import { parseCommandLine, usageError, wantsJson, type Command } from './command';
import { printJson, say } from './report';

interface Inspection {
  ok: boolean;
  certificates: CertificateInfo[];
  keyMatches?: boolean;
  warnings: string[];
  error?: Problem;
}

async function inspect(args: string[]): Promise<Inspection> {
  let found: Pick<Inspection, 'certificates' | 'warnings'> = { certificates: [], warnings: [] };
  try {
    const { values, positionals } = parseCommandLine('certs inspect', args, {
      json: { type: 'boolean' },
      key: { type: 'string' },
    });
    const [file, ...extra] = positionals;
    if (!file || extra.length > 0 || values.key === '') {
      throw usageError('Name one file, and any key with --key, as in "fairlead certs inspect tls.crt --key tls.key".');
    }
    const unlocking = unlocker();
    const cert = await readInput('FILE', file);
    const bundle = await unlocking(cert.label, (passphrase) => readBundle(cert, passphrase));
    found = { certificates: bundle.certificates, warnings: bundle.warnings };
    const key = values.key === undefined ? undefined : await readInput('--key', values.key);
    try {
      const pair = await unlocking((key ?? cert).label, (passphrase) => readPair(cert, key, passphrase));
      return { ok: true, certificates: pair.certificates, keyMatches: true, warnings: pair.warnings };
    } catch (error) {
      if (!key && codeOf(error) === 'no-key') return { ok: true, ...found };
      throw error;
    }
  } catch (thrown) {
    const error = toProblem(thrown);
    return { ok: false, ...found, ...(error.code === 'key-mismatch' && { keyMatches: false }), error };
  }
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

export const certsInspect: Command = async (args) => {
  const result = await inspect(args);
  if (wantsJson(args)) printJson(result);
  else {
    const keyLine = result.keyMatches ? ['The key fits the first certificate.\n'] : [];
    process.stdout.write([...result.certificates.map(paragraph), ...keyLine].join('\n'));
    for (const warning of result.warnings) say(`warning: ${warning}`);
    if (result.error) say(`error: ${result.error.message}`);
  }
  return result.ok ? 0 : 1;
};
