// How a verdict's messages speak of certificates. Their names are anyone's to choose, so each is kept to one line.
import type { X509Certificate } from 'node:crypto';
import { commonNameOf } from '../../../shared/chain-links';
import { shortKey } from '../../../shared/chain-verdict';
import { oneLine } from '../../base/text';
import { describeCertificate } from '../parse/describe';

export const nameOf = (certificate: X509Certificate): string => oneLine(describeCertificate(certificate).name, 100);

export const keyedNameOf = (certificate: X509Certificate): string =>
  `${nameOf(certificate)} (key ${shortKey(describeCertificate(certificate))})`;

export const issuerNameOf = (certificate: X509Certificate): string =>
  oneLine(commonNameOf(describeCertificate(certificate).issuer), 100);

export const toSecond = (isoTime: string): string => isoTime.replace('.000Z', 'Z');
