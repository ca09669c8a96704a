// What a renewal changed, in words.
import type { CertificateInfo } from '../../../../shared/certs';
import { commonNameOf } from '../../../../shared/chain-links';
import { shortKey } from '../../../../shared/chain-verdict';
import type { Renewal, TlsSecret } from '../../../../shared/tls-secrets';
import { firstNames } from '../../../base/text';
import { authorityKeyIdOf } from '../../../pki/parse/certificate-fields';
import { describeCertificate } from '../../../pki/parse/describe';
import { isSignedBy } from '../../../pki/verify/paths';
import { asChain, type Chain } from '../../../pki/verify/verify-chain';
import type { TrustBundle } from '../../../pki/verify/trust-bundle';
import { recordOf } from '../inventory/rows';

export interface Holdings {
  chain: Chain;
  beside?: TrustBundle;
}

export function holdingsOf(secret: TlsSecret): Holdings | undefined {
  const content = recordOf(secret)?.content;
  const chain = content && asChain(content.x509);
  return chain && { chain, beside: content.beside };
}

const lacking = <T>(these: T[], those: T[]): T[] => these.filter((each) => !those.includes(each));

function gainsAndLosses(what: string, before: string[], now: string[]): string[] {
  const [gained, lost] = [lacking(now, before), lacking(before, now)];
  return [
    ...(gained.length > 0 ? [`${what} gained ${firstNames(gained, 5)}.`] : []),
    ...(lost.length > 0 ? [`${what} lost ${firstNames(lost, 5)}.`] : []),
  ];
}

/** A CA that is renewed with its key has the same name and key, so its end tells the two apart. */
const labelsOf = (certificates: TrustBundle['certificates'] = []): string[] =>
  certificates
    .map(describeCertificate)
    .map((info) => `${info.name} (key ${shortKey(info)}, until ${info.notAfter.slice(0, 10)})`);

function authorityChanges(
  what: string,
  before: TrustBundle['certificates'] = [],
  now: TrustBundle['certificates'] = [],
): string[] {
  const only = (these: typeof now, those: typeof now): string[] => {
    const known = new Set(those.map((each) => describeCertificate(each).fingerprint256));
    return labelsOf(these.filter((each) => !known.has(describeCertificate(each).fingerprint256)));
  };
  return [...gainsAndLosses(what, [], only(now, before)), ...gainsAndLosses(what, only(before, now), [])];
}

/** By signature where either Secret holds the issuer, and else by the key identifier that each leaf names. */
function hasOtherIssuerKey(before: Holdings, now: Holdings): boolean {
  const leaves = [before.chain[0], now.chain[0]];
  const known = [before, now].flatMap(({ chain, beside }) => [...chain, ...(beside?.certificates ?? [])]);
  const signer = known.find((each) => leaves.some((leaf) => isSignedBy(leaf, each)));
  if (signer) return !leaves.every((leaf) => isSignedBy(leaf, signer));
  try {
    const [oldId, newId] = leaves.map(authorityKeyIdOf);
    return oldId !== undefined && newId !== undefined && oldId !== newId;
  } catch {
    // A damaged extension tells nothing.
    return false;
  }
}

function issuerChange(before: Holdings, now: Holdings): string[] {
  const [old, leaf] = [describeCertificate(before.chain[0]), describeCertificate(now.chain[0])];
  const [oldName, name] = [commonNameOf(old.issuer), commonNameOf(leaf.issuer)];
  if (old.issuer !== leaf.issuer) {
    return [
      oldName === name
        ? `The issuer is now ${leaf.issuer}, and was ${old.issuer}.`
        : `The issuer is now ${name}, and was ${oldName}.`,
    ];
  }
  return hasOtherIssuerKey(before, now) ? [`The issuer is still named ${name}, but has another key.`] : [];
}

const usagesOf = ({ usages }: CertificateInfo): string => usages.toSorted().join(' and ') || 'any use';

function leafChanges(before: Holdings, now: Holdings): string[] {
  const [old, leaf] = [describeCertificate(before.chain[0]), describeCertificate(now.chain[0])];
  const differs = (what: string, of: (info: CertificateInfo) => string): string[] =>
    of(old) === of(leaf) ? [] : [`${what} now ${of(leaf)}, and was ${of(old)}.`];
  return [
    ...issuerChange(before, now),
    ...differs('The subject is', ({ subject }) => subject || 'empty'),
    ...gainsAndLosses('Its names', old.sans, leaf.sans),
    ...differs('The key type is', ({ keyType }) => keyType),
    ...differs('It is', (info) => `for ${usagesOf(info)}`),
  ];
}

/** Nothing where they hold the same certificates. A new leaf that differs only in dates and key has no `changes`. */
export function changesBetween(before: Holdings, now: Holdings): Required<Pick<Renewal, 'of' | 'changes'>> | undefined {
  const ofChain = authorityChanges('The chain', before.chain.slice(1), now.chain.slice(1));
  const label = (now.beside ?? before.beside)?.label ?? '';
  const ofBundle = authorityChanges(label, before.beside?.certificates, now.beside?.certificates);
  const changes = [...ofChain, ...ofBundle];
  if (before.chain[0].fingerprint256 !== now.chain[0].fingerprint256) {
    return { of: 'leaf', changes: [...leafChanges(before, now), ...changes] };
  }
  return changes.length > 0 ? { of: ofChain.length > 0 ? 'chain' : 'bundle', changes } : undefined;
}
