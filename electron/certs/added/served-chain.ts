import { X509Certificate } from 'node:crypto';
import net from 'node:net';
import tls from 'node:tls';
import { explainNetworkError, unreachable } from '../../base/network/errors';

export interface Address {
  host: string;
  port: number;
}

/** Leaf first. */
export type Chain = [X509Certificate, ...X509Certificate[]];

const HANDSHAKE_TIMEOUT_MS = 10_000;
const LONGEST_CHAIN = 10;

function chainOf(socket: tls.TLSSocket): Chain | undefined {
  const chain: X509Certificate[] = [];
  let link: Partial<tls.DetailedPeerCertificate> | null | undefined = socket.getPeerCertificate(true);
  while (link?.raw && chain.length < LONGEST_CHAIN) {
    chain.push(new X509Certificate(link.raw));
    link = link.issuerCertificate === link ? undefined : link.issuerCertificate;
  }
  const [leaf, ...issuers] = chain;
  return leaf && [leaf, ...issuers];
}

/** What a server presents, trusted or not. Nothing is sent but the handshake, and no client certificate in that. */
export function servedChain(
  { host, port }: Address,
  serverName: string | undefined,
  signal: AbortSignal,
): Promise<Chain> {
  return new Promise((resolve, reject) => {
    const label = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
    const name = serverName ?? host;
    const socket = tls.connect({
      host,
      port,
      servername: net.isIP(name) ? undefined : name,
      rejectUnauthorized: false,
    });
    const giveUp = (): void =>
      void socket.destroy(unreachable(label, `it did not answer in ${HANDSHAKE_TIMEOUT_MS / 1000} s`));
    const timer = setTimeout(giveUp, HANDSHAKE_TIMEOUT_MS);
    signal.addEventListener('abort', giveUp);
    let chain: Chain | undefined;
    let failure: unknown = unreachable(label, 'it presented no certificate');
    // Before TLS 1.3, a server that demands a client certificate ends the handshake, and Node then forgets the peer.
    // This is the one event between the server's certificate and that refusal. The secret that it carries is not read.
    socket.on('keylog', () => (chain ??= chainOf(socket)));
    socket.on('secureConnect', () => {
      chain = chainOf(socket);
      socket.destroySoon();
    });
    socket.on('error', (error: Error) => (failure = error));
    socket.on('close', () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      if (chain) resolve(chain);
      else reject(explainNetworkError(failure, label));
    });
  });
}

const isSignedBy = (certificate: X509Certificate, issuer: X509Certificate): boolean =>
  issuer.ca && certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);

/** Whether signatures lead from the leaf to a certificate in the bundle. Names and dates are not judged. */
export function isTrustedBy(chain: Chain, bundlePem: string): boolean {
  const blocks = bundlePem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  const anchors = blocks.map((pem) => new X509Certificate(pem));
  for (const [index, link] of chain.entries()) {
    if (anchors.some((anchor) => anchor.raw.equals(link.raw) || isSignedBy(link, anchor))) return true;
    const issuer = chain[index + 1];
    if (!issuer || !isSignedBy(link, issuer)) break;
  }
  return false;
}
