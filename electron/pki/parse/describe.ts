import { hash, type X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';
import { memoize } from '../../base/memoize';
import { altNamesOf, encodedFieldsOf } from './certificate-fields';
import { childrenOf, CONTEXT_0, octetsOf, oidOf, type Element } from './der';
import { keyTypeOf } from './public-key';

const OTHER_NAMES: Record<string, string> = {
  '1.3.6.1.4.1.311.20.2.3': 'UPN',
  '1.3.6.1.5.5.7.8.5': 'XmppAddr',
  '1.3.6.1.5.5.7.8.7': 'SRVName',
  '1.3.6.1.5.5.7.8.8': 'NAIRealm',
  '1.3.6.1.5.5.7.8.9': 'SmtpUTF8Mailbox',
};

const USAGES: Record<string, string> = {
  '1.3.6.1.5.5.7.3.1': 'server auth',
  '1.3.6.1.5.5.7.3.2': 'client auth',
  '1.3.6.1.5.5.7.3.3': 'code signing',
  '1.3.6.1.5.5.7.3.4': 'email protection',
  '1.3.6.1.5.5.7.3.8': 'timestamping',
  '1.3.6.1.5.5.7.3.9': 'ocsp signing',
  '2.5.29.37.0': 'any',
};

/** Node gives a part a line, and undefined for an empty name, whatever its types say. */
const partsOf = (name: string | undefined): string[] => name?.split('\n').filter(Boolean) ?? [];

/** From the bytes, since BoringSSL prints none of them. */
function otherNamesOf(certificate: X509Certificate): string[] {
  const describe = ([id, value]: Element[]): string => {
    const kind = OTHER_NAMES[oidOf(id)];
    return kind ? `${kind}:${octetsOf(value).toString()}` : '<unsupported>';
  };
  return altNamesOf(certificate).flatMap((name) => (name.tag === CONTEXT_0 ? describe(childrenOf(name)) : []));
}

/** Node quotes a value of any kind that holds a comma, and escapes the comma, so the separator is never part of one. */
function sansOf(certificate: X509Certificate): string[] {
  const { subjectAltName } = certificate;
  let otherNames: string[] | undefined;
  return (subjectAltName ? subjectAltName.split(', ') : []).map((entry) => {
    const [, kind, text = entry] = /^([^:]+):(.*)$/s.exec(entry) ?? [];
    if (kind === 'othername') return `${kind}:${(otherNames ??= otherNamesOf(certificate)).shift()}`;
    const value = text.startsWith('"') ? String(JSON.parse(text)) : text;
    if (kind === 'IP Address' && value.includes(':')) return new URL(`http://[${value}]`).hostname.slice(1, -1);
    return !kind || ['DNS', 'IP Address', 'URI', 'email'].includes(kind) ? value : `${kind}:${value}`;
  });
}

function readInfo(certificate: X509Certificate): CertificateInfo {
  const parts = partsOf(certificate.subject);
  const subject = parts.join(', ');
  const sans = sansOf(certificate);
  const commonName = parts
    .flatMap((part) => part.split(' + '))
    .findLast((part) => part.startsWith('CN='))
    ?.slice('CN='.length)
    .replace(/\\([,+"\\<>;# ])/g, '$1');
  const serialNumber = certificate.serialNumber.toUpperCase();
  return {
    subject,
    issuer: partsOf(certificate.issuer).join(', '),
    name: commonName || sans[0] || subject || `Serial ${serialNumber}`,
    sans,
    notBefore: new Date(certificate.validFrom).toISOString(),
    notAfter: new Date(certificate.validTo).toISOString(),
    serialNumber,
    keyType: keyTypeOf(certificate),
    publicKeySha256: hash('sha256', encodedFieldsOf(certificate).publicKey),
    usages: (certificate.keyUsage ?? []).map((id) => USAGES[id] ?? id),
    isCa: certificate.ca,
    fingerprint256: certificate.fingerprint256,
  };
}

export const describeCertificate = memoize(readInfo);
