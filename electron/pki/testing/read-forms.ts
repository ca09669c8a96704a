// Reads forms and reports plain data, so that one test can judge Node and Electron alike.
import { createSecureContext } from 'node:tls';
import { toProblem } from '../../base/failure';
import { readPair, inspectFile } from '../parse/read-material';
import { PASSPHRASE, publicKeyHash, type Form } from './forms';

async function readForm({ cert, key }: Form) {
  const certInput = { label: 'tls.crt', bytes: Buffer.from(cert), pemOnly: true };
  const keyInput = key && { label: 'tls.key', bytes: Buffer.from(key) };
  const outcome = (passphrase?: string) =>
    readPair(certInput, keyInput, passphrase).then(
      () => 'read',
      (error) => toProblem(error).code,
    );
  const pair = await readPair(certInput, keyInput, PASSPHRASE);
  createSecureContext({ cert: pair.cert, key: pair.key });
  const { certificateKeyIds } = await inspectFile(certInput, PASSPHRASE);
  const { keyIds } = await inspectFile(keyInput ?? certInput, PASSPHRASE);
  return {
    fingerprints: pair.certificates.map(({ fingerprint256 }) => fingerprint256),
    publicKey: publicKeyHash(pair.key),
    keyType: pair.certificates[0]?.keyType,
    warnings: pair.warnings.join('\n'),
    withNoPassphrase: await outcome(),
    withAnother: await outcome('another'),
    locked: (await inspectFile(keyInput ?? certInput)).locked,
    paired: keyIds.some((id) => certificateKeyIds.includes(id)),
  };
}

export async function readForms(forms: Form[]) {
  const results: Record<string, unknown> = {};
  for (const form of forms) results[form.name] = await readForm(form).catch(toProblem);
  return results;
}
