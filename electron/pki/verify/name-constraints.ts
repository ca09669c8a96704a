import type { X509Certificate } from 'node:crypto';
import { altNamesOf } from '../parse/certificate-fields';
import type { Element } from '../parse/der';
import { limitsOf } from './limits';

const DNS_NAME = 0x82;
const IP_ADDRESS = 0x87;
const DIRECTORY_NAME = 0xa4;

function isWithin({ tag, content: name }: Element, { content: subtree }: Element): boolean {
  if (tag === IP_ADDRESS) {
    // An address, and then its mask.
    const differs = (byte: number, index: number): number =>
      (byte ^ subtree.readUInt8(index)) & subtree.readUInt8(name.length + index);
    return subtree.length === 2 * name.length && !name.some(differs);
  }
  const [host, domain] = [name.toString().toLowerCase(), subtree.toString().toLowerCase()];
  return domain === '' || host === domain || host.endsWith(domain.startsWith('.') ? domain : `.${domain}`);
}

/** Whether an authority may sign for a certificate's names. Only host names and IP addresses are judged. */
export function permits(authority: X509Certificate, certificate: X509Certificate): 'yes' | 'no' | 'unknown' {
  const { permitted, excluded } = limitsOf(authority);
  const subtrees = [...permitted, ...excluded];
  if (subtrees.length === 0) return 'yes';
  const names = altNamesOf(certificate);
  const isJudged = ({ tag }: Element): boolean => tag === DNS_NAME || tag === IP_ADDRESS;
  const breaks = names.filter(isJudged).some((name) => {
    const ofKind = ({ tag }: Element): boolean => tag === name.tag;
    const covers = (subtree: Element): boolean => ofKind(subtree) && isWithin(name, subtree);
    return excluded.some(covers) || (permitted.some(ofKind) && !permitted.some(covers));
  });
  if (breaks) return 'no';
  const applies = ({ tag }: Element): boolean => tag === DIRECTORY_NAME || names.some((name) => name.tag === tag);
  return subtrees.some((subtree) => !isJudged(subtree) && applies(subtree)) ? 'unknown' : 'yes';
}
