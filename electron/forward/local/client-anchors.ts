// Go lets an intermediate in a bundle end a client's chain. `tls.Server` wants a root, and ignores
// `allowPartialTrustChain`, so such a certificate is marked as trusted instead.
import { X509Certificate } from 'node:crypto';
import type { Bundle } from '../../certs/material';
import { toPem } from '../../certs/parse/pem';

export interface ClientAnchors {
  /** For the `ca` of a server. */
  pem: string;
  /** When a certificate's validity next begins or ends, and the anchors must be made again. */
  until: number;
}

/** What `openssl x509 -addtrust clientAuth` appends to a certificate. */
const TRUSTED_FOR_CLIENTS = Buffer.from('300c300a06082b06010505070302', 'hex');
/** clientAuth and anyExtendedKeyUsage. */
const CLIENT_USAGES = ['1.3.6.1.5.5.7.3.2', '2.5.29.37.0'];

/** Node's `keyUsage` is the extended one, and undefined where there is none, whatever its types say. */
const allowsClients = (usages: string[] | undefined): boolean =>
  usages?.some((usage) => CLIENT_USAGES.includes(usage)) ?? true;

/** TLS skips its checks of a marked certificate's dates, usage and right to issue, so only one that passes is marked. */
export function clientAnchors({ cert, certificates }: Bundle): ClientAnchors {
  const now = Date.now();
  const blocks = cert.split(/(?=-----BEGIN )/);
  let until = Infinity;
  const anchors = certificates.map(({ isCa, notBefore, notAfter }, index) => {
    const block = blocks[index] ?? '';
    const [from, to] = [Date.parse(notBefore), Date.parse(notAfter)];
    if (!isCa || now >= to) return block;
    until = Math.min(until, now < from ? from : to);
    const { raw, keyUsage } = new X509Certificate(block);
    if (now < from || !allowsClients(keyUsage)) return block;
    return toPem('TRUSTED CERTIFICATE', Buffer.concat([raw, TRUSTED_FOR_CLIENTS]));
  });
  return { pem: anchors.join(''), until };
}
