import { X509Certificate } from 'node:crypto';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import { codeOf, Failure, messageOf } from '../../base/failure';
import { ConnectionCut, explainNetworkError, unreachable } from '../../base/network/errors';
import { raceAddresses } from '../../base/network/race';
import { secureContext } from '../../base/network/secure-context';
import type { Chain } from '../../pki/verify/verify-chain';

export interface Address {
  host: string;
  port: number;
}

/** A port to shake hands with, however it is reached. */
export interface Server {
  /** What messages call it. */
  label: string;
  open(): Promise<Duplex>;
  serverName: string | undefined;
  likelyPostgres: boolean;
  /** For the handshake, once the connection is open. */
  patienceMs: number;
}

const PATIENCE_MS = 10_000;
/** How a stream to a pod fails when the app hangs up on bytes that it did not expect. */
const HANG_UPS = ['reset', 'closed-early'];
const LONGEST_CHAIN = 10;
/** Its length, and the code 1234.5679 where a protocol version would stand. */
const POSTGRES_SSL_REQUEST = Buffer.from([0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f]);
/** The header of the PROXY protocol that names no client, as a load balancer's own probes do. */
const PROXY_HEADER = 'PROXY UNKNOWN\r\n';

/** What is sent before the handshake. */
type Preamble = 'none' | 'proxy' | 'postgres';

let anonymous: tls.SecureContext | undefined;
/** It trusts nobody, so a chain holds only what the server sent. */
const anonymousContext = (): tls.SecureContext => (anonymous ??= secureContext({ ca: [] }));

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

/**
 * Node links only the certificates that may have issued one another, so a wrong intermediate is not among them. The call
 * that gives all takes the leaf out of the session, so it comes last, and once.
 */
function withUnlinked(linked: Chain | undefined, socket: tls.TLSSocket): Chain | undefined {
  if (!linked) return undefined;
  const chain: [X509Certificate, ...X509Certificate[]] = [...linked];
  for (
    let each = socket.getPeerX509Certificate();
    each && chain.length < LONGEST_CHAIN;
    each = each.issuerCertificate
  ) {
    const { raw } = each;
    if (!chain.some((link) => link.raw.equals(raw))) chain.push(new X509Certificate(raw));
  }
  return chain;
}

/** Resolves when the socket closes, with undefined if no certificate came. */
function presentedOn(stream: Duplex, serverName: string | undefined): Promise<Chain | undefined> {
  const servername = serverName && !net.isIP(serverName) ? serverName : undefined;
  const socket = tls.connect({
    socket: stream,
    secureContext: anonymousContext(),
    servername,
    rejectUnauthorized: false,
  });
  return new Promise((resolve, reject) => {
    let chain: Chain | undefined;
    let failure: Error | undefined;
    // Before TLS 1.3, a server that demands a client certificate ends the handshake, and Node then forgets the peer.
    // This is the one event between the server's certificate and that refusal. The secret that it carries is not read.
    socket.on('keylog', () => (chain ??= chainOf(socket)));
    socket.on('secureConnect', () => {
      chain = withUnlinked(chainOf(socket), socket);
      socket.destroySoon();
    });
    socket.on('error', (error: Error) => (failure ??= error));
    socket.on('close', () => {
      const cause = stream.errored ?? failure;
      if (cause && !chain) reject(cause);
      else resolve(chain);
    });
    stream.once('close', () => socket.destroy());
  });
}

/** Asks PostgreSQL to start TLS, and gives the first byte of the answer. */
function askPostgres(stream: Duplex): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    stream.once('data', (bytes: Buffer) => {
      stream.pause();
      resolve(bytes.toString('latin1', 0, 1));
    });
    stream.once('end', () => resolve(undefined)).once('error', reject);
    stream.write(POSTGRES_SSL_REQUEST);
  });
}

/** A server that sends an alert was reached, so the network is not to blame. */
function explainHandshake(error: unknown, { label, serverName }: Server): Failure {
  if (HANG_UPS.includes(codeOf(error) ?? '')) return new ConnectionCut('unreachable', messageOf(error));
  const alert = /^ERR_SSL_(?:TLSV\d+|SSLV3|SSL\/TLS)_(?:ALERT_)?(\w+)$/.exec(codeOf(error) ?? '')?.[1];
  // These two are about TLS settings, whoever the client is.
  if (alert === 'HANDSHAKE_FAILURE' || alert === 'PROTOCOL_VERSION') {
    const { code, message } = explainNetworkError(error, label);
    return new Failure(code, message, undefined, 'tls-alert');
  }
  if (!alert) return explainNetworkError(error, label);
  const asked = serverName && !net.isIP(serverName) ? `for ${serverName}` : 'without a server name';
  return new Failure(
    'handshake-refused',
    `${label} refused a TLS handshake ${asked}, with the alert ${alert.toLowerCase()}. It may have no certificate for that. Look in its log.`,
  );
}

async function handshake(server: Server, preamble: Preamble, signal: AbortSignal): Promise<Chain> {
  const { label, serverName, patienceMs } = server;
  const stream = await server.open();
  const silent = new Failure(
    'no-answer',
    `${label} did not answer a TLS handshake in ${patienceMs / 1000} s. Check that it speaks TLS.`,
  );
  const giveUp = (): void => void stream.destroy(silent);
  const timer = setTimeout(giveUp, patienceMs);
  signal.addEventListener('abort', giveUp);
  try {
    signal.throwIfAborted();
    if (preamble === 'proxy') stream.write(PROXY_HEADER);
    const answer = preamble === 'postgres' ? await askPostgres(stream) : 'S';
    if (answer === 'N')
      throw new Failure('tls-off', `PostgreSQL on ${label} has TLS turned off. Check its ssl setting.`);
    if (answer !== 'S') throw new ConnectionCut('not-tls', `${label} is not PostgreSQL.`);
    const chain = await presentedOn(stream, serverName);
    if (!chain) throw unreachable(label, 'it presented no certificate');
    return chain;
  } catch (error) {
    throw explainHandshake(error, server);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
    stream.destroy();
  }
}

/**
 * What a server presents, trusted or not. Nothing is sent but the handshake, and no client certificate in that.
 * PostgreSQL, and a controller behind a load balancer, hang up on a handshake that lacks their preamble, so a hang-up
 * earns a try in each other way.
 */
export async function presentedBy(server: Server, signal: AbortSignal): Promise<Chain> {
  const preambles: Preamble[] = server.likelyPostgres ? ['postgres', 'none', 'proxy'] : ['none', 'proxy', 'postgres'];
  for (const [tries, preamble] of preambles.entries()) {
    try {
      return await handshake(server, preamble, signal);
    } catch (error) {
      const isWrongWay =
        tries > 0 && (codeOf(error) === 'no-answer' || (preamble === 'proxy' && codeOf(error) === 'not-tls'));
      if (signal.aborted || !(error instanceof ConnectionCut || isWrongWay)) throw error;
    }
  }
  const next = 'Check that it speaks TLS there, and under which server name.';
  throw new Failure('hung-up', `${server.label} hung up on a TLS handshake. ${next}`);
}

/** The ports of PostgreSQL and PgBouncer, by number or by a usual name. */
export const suggestsPostgres = (port: number | string | undefined): boolean =>
  /^[56]432$|postgres|pgbouncer|(^|-)(pg|pgsql|psql)($|-)/.test(String(port));

/** `remote` is the port behind the address, where that is a forward's. */
export async function servedChain(
  { host, port }: Address,
  serverName: string | undefined,
  signal: AbortSignal,
  remote: number | string = port,
): Promise<Chain> {
  const label = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
  async function open(): Promise<Duplex> {
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort(unreachable(label, `it did not answer in ${PATIENCE_MS / 1000} s`));
    const timer = setTimeout(giveUp, PATIENCE_MS);
    signal.addEventListener('abort', giveUp);
    try {
      return await raceAddresses(host, (address) => net.connect({ host: address, port }), attempt.signal);
    } catch (error) {
      throw explainNetworkError(error, label);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }
  const likelyPostgres = suggestsPostgres(remote);
  return presentedBy({ label, open, serverName: serverName ?? host, likelyPostgres, patienceMs: PATIENCE_MS }, signal);
}
