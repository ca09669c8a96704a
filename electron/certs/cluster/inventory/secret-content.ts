// The only code that sees a Secret's key. What it returns cannot hold one.
import type { X509Certificate } from 'node:crypto';
import type { Problem } from '../../../../shared/problem';
import type { TlsSecret } from '../../../../shared/tls-secrets';
import { codeOf, toProblem } from '../../../base/failure';
import type { Bundle, Input } from '../../../pki/parse/material';
import { needsPassphrase } from '../../../pki/parse/errors';
import { readBundle, readFittingChain } from '../../../pki/parse/read-material';

export interface SecretContent extends Pick<TlsSecret, 'chain' | 'keyMatches' | 'problem' | 'warnings'> {
  /** The chain, as signatures are verified with. It cannot cross IPC. */
  x509: X509Certificate[];
}

const inputOf = (label: string, base64 = ''): Input => ({ label, bytes: Buffer.from(base64, 'base64') });

const shown = ({ certificates, x509, warnings }: Bundle): SecretContent => ({
  chain: certificates,
  x509,
  warnings: warnings.map((message) => ({ code: 'not-plain-pem', message })),
});

/** The parser's own advice is about naming files. */
function explain(error: unknown, label: 'tls.crt' | 'tls.key'): Problem {
  const code = codeOf(error);
  if (code === 'key-mismatch') {
    return {
      code,
      message:
        'tls.key does not fit the certificate in tls.crt, so a server that loads them fails. Write the pair again.',
    };
  }
  if (needsPassphrase(code)) {
    return {
      code: 'encrypted',
      message: `${label} is encrypted, and most servers cannot open it. Write it as plain PEM.`,
    };
  }
  if (code !== 'empty' && code !== 'no-certificate' && code !== 'no-key') return toProblem(error);
  const [lack, what] = label === 'tls.crt' ? ['no-certificate', 'certificate'] : ['no-key', 'private key'];
  return { code: lack, message: `${label} holds no ${what}. Check what writes this Secret.` };
}

/** `data` is in base64, as the API sends it. */
export async function readContent(data: Record<string, string> = {}): Promise<SecretContent> {
  if (data['tls.crt'] === undefined) {
    const message =
      'This Secret has no tls.crt, and Fairlead reads a certificate under no other name. Check what writes it.';
    return { chain: [], x509: [], warnings: [], problem: { code: 'no-certificate', message } };
  }
  const cert = inputOf('tls.crt', data['tls.crt']);
  try {
    return { ...shown(await readFittingChain(cert, inputOf('tls.key', data['tls.key']))), keyMatches: true };
  } catch (ofPair) {
    const problem = explain(ofPair, 'tls.key');
    return readBundle(cert).then(
      (bundle) => ({ ...shown(bundle), ...(problem.code !== 'encrypted' && { keyMatches: false }), problem }),
      (error: unknown) => ({ chain: [], x509: [], warnings: [], problem: explain(error, 'tls.crt') }),
    );
  }
}
