import type { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../shared/certs';

const CURVES: Record<string, string> = {
  secp224r1: 'P-224',
  prime256v1: 'P-256',
  secp384r1: 'P-384',
  secp521r1: 'P-521',
};

function keyTypeOf(certificate: X509Certificate): string {
  try {
    const { asymmetricKeyType: type, asymmetricKeyDetails: { modulusLength, namedCurve } = {} } = certificate.publicKey;
    if (!type) return 'Unknown';
    if (type === 'ec') return namedCurve ? `EC ${CURVES[namedCurve] ?? namedCurve}` : 'EC';
    return modulusLength
      ? `${type.toUpperCase()} ${modulusLength}`
      : type.replace(/^./, (first) => first.toUpperCase());
  } catch {
    return 'Unknown';
  }
}

/** Node gives a part a line, and undefined for an empty name, whatever its types say. */
const partsOf = (name: string | undefined): string[] => name?.split('\n').filter(Boolean) ?? [];

/** Node quotes a value that holds a comma, and escapes the comma, so the separator is never part of one. */
function sansOf({ subjectAltName }: X509Certificate): string[] {
  return (subjectAltName ? subjectAltName.split(', ') : []).map((entry) => {
    const [, kind, value = entry] = /^(DNS|IP Address|URI|email):(.*)$/s.exec(entry) ?? [];
    if (kind && value.startsWith('"')) return String(JSON.parse(value));
    const isIpv6 = kind === 'IP Address' && value.includes(':');
    return isIpv6 ? new URL(`http://[${value}]`).hostname.slice(1, -1) : value;
  });
}

export function describeCertificate(certificate: X509Certificate): CertificateInfo {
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
    isCa: certificate.ca,
    fingerprint256: certificate.fingerprint256,
  };
}
