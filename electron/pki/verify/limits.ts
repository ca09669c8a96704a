// The limits that a certificate states, and that Node's X509Certificate does not report.
import type { X509Certificate } from 'node:crypto';
import type { Purpose } from '../../../shared/chain-verdict';
import { memoize } from '../../base/memoize';
import { extensionsOf, signatureAlgorithmOf } from '../parse/certificate-fields';
import { childrenOf, CONTEXT_0, INTEGER, integerOf, readElement, type Element } from '../parse/der';

export interface Limits {
  /** How many authorities may stand between it and a leaf. */
  pathLength: number;
  /** Its key usage lets it take part in a TLS handshake. */
  fitForTls: boolean;
  /** What its Netscape certificate type, if it has one, allows a leaf. Only OpenSSL still minds that. */
  netscapeAllows: Record<Purpose, boolean>;
  /** The names that an authority may, and may not, sign for. */
  permitted: Element[];
  excluded: Element[];
  /** The OID of a critical extension that clients do not know. */
  unknownCritical: string | undefined;
  /** It demands certificate policies. */
  constrainsPolicies: boolean;
  /** The broken hash that it was signed with. */
  weakHash: string | undefined;
  /** It carries Certificate Transparency stamps, as only a public CA's leaves do. */
  publiclyLogged: boolean;
}

const KEY_USAGE = '2.5.29.15';
const BASIC_CONSTRAINTS = '2.5.29.19';
const NAME_CONSTRAINTS = '2.5.29.30';
const POLICY_CONSTRAINTS = '2.5.29.36';
const CT_STAMPS = '1.3.6.1.4.1.11129.2.4.2';
const NETSCAPE_TYPE = '2.16.840.1.113730.1.1';
/** Those that OpenSSL and Go both handle. */
const KNOWN = new Set([15, 17, 19, 30, 31, 32, 33, 36, 37, 54].map((arc) => `2.5.29.${arc}`));
/** digitalSignature, keyEncipherment and keyAgreement. */
const TLS_KEY_USAGES = 0b1010_1000;
const WEAK_HASHES: Record<string, string> = {
  '1.2.840.113549.1.1.4': 'MD5',
  '1.2.840.113549.1.1.5': 'SHA-1',
  '1.2.840.10045.4.1': 'SHA-1',
};

function readLimits(certificate: X509Certificate): Limits {
  const extensions = extensionsOf(certificate);
  function valueOf(id: string): Element | undefined {
    const extension = extensions.get(id);
    return extension && readElement(extension.value);
  }
  function partsOf(id: string): Element[] {
    const value = valueOf(id);
    return value ? childrenOf(value) : [];
  }
  const subtrees = (tag: number): Element[] =>
    partsOf(NAME_CONSTRAINTS)
      .filter((part) => part.tag === tag)
      .flatMap(childrenOf)
      .flatMap((subtree) => childrenOf(subtree).slice(0, 1));
  const pathLength = partsOf(BASIC_CONSTRAINTS).find(({ tag }) => tag === INTEGER);
  /** An extension that is absent allows all. */
  function allows(id: string, bits: number): boolean {
    const value = valueOf(id);
    return !value || ((value.content[1] ?? 0) & bits) !== 0;
  }
  return {
    pathLength: pathLength ? integerOf(pathLength) : Infinity,
    fitForTls: allows(KEY_USAGE, TLS_KEY_USAGES),
    netscapeAllows: { client: allows(NETSCAPE_TYPE, 0x80), server: allows(NETSCAPE_TYPE, 0x40) },
    permitted: subtrees(CONTEXT_0),
    excluded: subtrees(CONTEXT_0 + 1),
    unknownCritical: [...extensions].find(([id, { critical }]) => critical && !KNOWN.has(id))?.[0],
    constrainsPolicies: extensions.has(POLICY_CONSTRAINTS),
    weakHash: WEAK_HASHES[signatureAlgorithmOf(certificate)],
    publiclyLogged: extensions.has(CT_STAMPS),
  };
}

/** Throws if an extension is damaged. */
export const limitsOf = memoize(readLimits);

export const constrainsNames = memoize((certificate: X509Certificate) =>
  extensionsOf(certificate).has(NAME_CONSTRAINTS),
);
