import path from 'node:path';
import type { Verification } from '../../../shared/chain-verdict';
import type { Input } from '../../../shared/ipc';
import { Failure } from '../../base/failure';
import { readUserFile } from '../../base/read-file';
import { servedChain } from '../../certs/added/served-chain';
import { verifyFile, verifySent } from '../../certs/verify/verify-subject';
import { readBundle, readChain } from '../../pki/parse/read-material';
import type { TrustBundle } from '../../pki/verify/trust-bundle';
import type { Engines } from '../engines/engines';
import { findForwardAddress } from '../engines/forward-address';
import { absolutePath } from './user-path';

export async function verify({ forwards }: Engines, request: Input<'certs.verify'>): Promise<Verification> {
  const { subject, ca, name, purpose, passphrase } = request;
  async function read(typed: string, reader: typeof readBundle): Promise<TrustBundle> {
    const file = absolutePath(typed);
    const label = path.basename(file);
    return { label, certificates: (await reader({ label, bytes: await readUserFile(file) }, passphrase)).x509 };
  }
  const bundle = ca === undefined ? undefined : await read(ca, readBundle);
  if (subject.kind === 'file') return verifyFile(await read(subject.path, readChain), { bundle, name, purpose });
  const [address, remote] =
    subject.kind === 'forward'
      ? [findForwardAddress(forwards.states(), subject), subject.remote]
      : [subject, subject.port];
  if (!address) throw new Failure('forward-not-running', 'That forward is not running. Start it, and verify again.');
  const sent = await servedChain(address, name, new AbortController().signal, remote);
  // A forward's own address is no name that its server should have.
  return verifySent(sent, { bundle, name: name ?? (subject.kind === 'address' ? subject.host : undefined), purpose });
}
