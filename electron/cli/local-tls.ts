import type { LocalTls } from '../../shared/forward';
import { Failure } from '../base/failure';
import type { Certificates } from '../certs/certificates';
import { askPassphrase } from './passphrase';

/** Loads a forward's TLS files before it starts, and asks for a passphrase where one is due. They stay watched. */
export async function prepareLocalTls(certificates: Certificates, { cert, key, clientCa }: LocalTls): Promise<void> {
  const usedBy = 'The command line';
  const holds = [
    certificates.usePair(cert, key, usedBy),
    ...(clientCa ? [certificates.useBundle(clientCa, usedBy)] : []),
  ];
  for (const hold of holds) {
    await hold.tried;
    const { status } = hold;
    if (!('problem' in status)) continue;
    const passphrase = status.problem.code === 'passphrase-required' && (await askPassphrase(key ?? cert));
    if (!passphrase) throw Failure.from(status.problem);
    await certificates.unlock(hold.id, passphrase);
  }
}
