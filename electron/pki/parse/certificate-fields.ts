// The parts of a certificate that OpenSSL, in the command, and BoringSSL, in the app, do not report alike.
import type { X509Certificate } from 'node:crypto';
import { memoize } from '../../base/memoize';
import { childrenOf, CONTEXT_0, octetsOf, oidOf, readElement, type Element } from './der';

const EXTENSIONS = 0xa3;
const SUBJECT_ALT_NAME = '2.5.29.17';
const SUBJECT_KEY_ID = '2.5.29.14';
const AUTHORITY_KEY_ID = '2.5.29.35';
const KEY_IDENTIFIER = 0x80;

const signedFieldsOf = memoize(({ raw }: X509Certificate): Element[] => childrenOf(childrenOf(readElement(raw))[0]));
const statesVersion = ([first]: Element[]): boolean => first?.tag === CONTEXT_0;

/** From the serial number on. */
function fieldsOf(certificate: X509Certificate): Element[] {
  const fields = signedFieldsOf(certificate);
  return statesVersion(fields) ? fields.slice(1) : fields;
}

/** A root of version 1 has no place for the CA flag, and Go accepts it without. */
export const mayIssue = (certificate: X509Certificate): boolean =>
  certificate.ca || (certificate.subject === certificate.issuer && !statesVersion(signedFieldsOf(certificate)));

export function keyFieldsOf(certificate: X509Certificate): { algorithm: Element | undefined; key: Buffer } {
  const [algorithm, bits] = childrenOf(fieldsOf(certificate)[5]);
  return { algorithm, key: octetsOf(bits).subarray(1) };
}

export interface Extension {
  critical: boolean;
  /** In DER. */
  value: Buffer;
}

/** By OID. */
export function extensionsOf(certificate: X509Certificate): Map<string, Extension> {
  const wrapper = fieldsOf(certificate).find(({ tag }) => tag === EXTENSIONS);
  const extensions = wrapper ? childrenOf(childrenOf(wrapper)[0]).map(childrenOf) : [];
  return new Map(
    extensions.map((parts) => [
      oidOf(parts[0]),
      { critical: parts.length > 2 && Boolean(parts[1]?.content[0]), value: octetsOf(parts.at(-1)) },
    ]),
  );
}

export function altNamesOf(certificate: X509Certificate): Element[] {
  const extension = extensionsOf(certificate).get(SUBJECT_ALT_NAME);
  return extension ? childrenOf(readElement(extension.value)) : [];
}

/** What a certificate calls its own key, in hex. */
export function subjectKeyIdOf(certificate: X509Certificate): string | undefined {
  const extension = extensionsOf(certificate).get(SUBJECT_KEY_ID);
  return extension && readElement(extension.value).content.toString('hex');
}

/** What a certificate calls its issuer's key, in hex. */
export function authorityKeyIdOf(certificate: X509Certificate): string | undefined {
  const extension = extensionsOf(certificate).get(AUTHORITY_KEY_ID);
  const parts = extension ? childrenOf(readElement(extension.value)) : [];
  return parts.find(({ tag }) => tag === KEY_IDENTIFIER)?.content.toString('hex');
}

/** In DER. */
export function encodedFieldsOf(certificate: X509Certificate): Record<'issuer' | 'subject' | 'publicKey', Buffer> {
  const fields = fieldsOf(certificate);
  const at = (index: number): Buffer => fields[index]?.whole ?? Buffer.alloc(0);
  return { issuer: at(2), subject: at(4), publicKey: at(5) };
}

export const signatureAlgorithmOf = (certificate: X509Certificate): string =>
  oidOf(childrenOf(fieldsOf(certificate)[1])[0]);
