import { Failure } from '../../base/failure';
import { oneLine } from '../../base/text';
import type { Profile } from '../kubeconfig/profile';
import type { KeyPair } from './material';

const inUtc = (time: string): string => `${time.slice(0, 16).replace('T', ' ')} UTC`;

function sourceOf({ clientPair, signIn }: Profile): { where: string; renew: string } {
  if (signIn.kind === 'exec' || !clientPair) {
    return { where: ', from its exec credential plugin,', renew: "Renew your login, or clear the plugin's cache." };
  }
  const { cert } = clientPair;
  if ('file' in cert) return { where: `, in ${cert.file},`, renew: 'Replace that file and its key.' };
  return { where: '', renew: 'Get a new certificate, or a new kubeconfig.' };
}

/** Explains a refusal by the dates of the client certificate or its chain. Only the server's clock can refuse one. */
export function outOfDate(profile: Profile, pair: KeyPair | undefined, httpStatus?: number): Failure | undefined {
  const now = new Date().toISOString();
  const [leaf] = pair?.certificates ?? [];
  const invalid = pair?.certificates.find(({ notBefore, notAfter }) => now < notBefore || now > notAfter);
  if (!invalid) return undefined;
  const { where, renew } = sourceOf(profile);
  const whose = `client certificate of context "${profile.context}"${where}`;
  const subject = invalid === leaf ? `The ${whose}` : `The issuer "${oneLine(invalid.name, 100)}" of the ${whose}`;
  const message =
    now > invalid.notAfter
      ? `${subject} expired on ${inUtc(invalid.notAfter)}. ${renew}`
      : `${subject} is not valid until ${inUtc(invalid.notBefore)}. Wait until then, or check the clock of what issued it.`;
  return new Failure('unauthorized', message, httpStatus);
}
