import type { LocalTls } from '../../shared/forward';
import { Failure } from '../base/failure';
import type { Certificates, Hold } from '../certs/certificates';
import { clientPairRecipe } from '../cluster/auth/material';
import type { OpenClusters } from './open-clusters';
import { askPassphrase, noPassphrase, PASSPHRASE_TRIES } from './passphrase';

const USED_BY = 'The command line';

/** Waits for the files, and asks for a passphrase where one is due. */
async function unlock(certificates: Certificates, hold: Hold<unknown>, label: string): Promise<void> {
  await hold.tried;
  if (!('problem' in hold.status) || hold.status.problem.code !== 'passphrase-required') return;
  for (let triesLeft = PASSPHRASE_TRIES - 1; ; triesLeft--) {
    const passphrase = await askPassphrase(label);
    if (!passphrase) throw noPassphrase(label);
    try {
      return await certificates.unlock(hold.id, passphrase);
    } catch (error) {
      if (process.env.FAIRLEAD_PASSPHRASE) {
        throw new Failure(
          'wrong-passphrase',
          `FAIRLEAD_PASSPHRASE does not open ${label}. Correct it, or unset it to be asked.`,
        );
      }
      if (triesLeft === 0) throw error;
    }
  }
}

/** Loads a forward's TLS files before it starts. They stay watched. */
export async function prepareLocalTls(certificates: Certificates, { cert, key, clientCa }: LocalTls): Promise<void> {
  const holds = new Map<Hold<unknown>, string>([[certificates.usePair(cert, key, USED_BY), key ?? cert]]);
  if (clientCa) holds.set(certificates.useBundle(clientCa, USED_BY), clientCa);
  for (const [hold, label] of holds) {
    await unlock(certificates, hold, label);
    if ('problem' in hold.status) throw Failure.from(hold.status.problem);
  }
}

/** Opens a context's client key, if it is encrypted. Any other problem with it is left for the first request. */
export async function unlockClientKey({ clusters, certificates }: OpenClusters, context: string): Promise<void> {
  const { profile } = clusters.get(context);
  if (profile instanceof Failure || !profile.clientPair) return;
  const { cert, key } = profile.clientPair;
  const label = 'file' in key ? key.file : `The embedded client key of ${key.owner}`;
  await unlock(certificates, certificates.use(clientPairRecipe(cert, key)), label);
}
