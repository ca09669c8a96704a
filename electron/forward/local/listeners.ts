import { once } from 'node:events';
import net from 'node:net';
import { ipsOf } from '../../../shared/forward-spec';
import { codeOf, Failure, messageOf } from '../../base/failure';

export interface Listening {
  port: number;
  addresses: string[];
  /** Frees the port at once. Connections that were accepted are their owner's to close. */
  close(): void;
}

interface Address {
  ip: string;
  /** One of `localhost`'s two, which a computer may lack. */
  optional: boolean;
}

const MISSING_FAMILY = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT'];
const WILDCARDS = ['0.0.0.0', '::'];
const FREE_PORT_ATTEMPTS = 20;
const PROBE_MS = 250;

export function checkAddresses(addresses: string[]): void {
  const wrong = addresses.find((address) => address !== 'localhost' && !net.isIP(address));
  if (wrong === undefined && addresses.length > 0) return;
  throw new Failure('invalid-argument', `Cannot listen on "${wrong ?? ''}". Give an IP address, or localhost.`);
}

const covers = (wildcard: string, ip: string): boolean =>
  WILDCARDS.includes(wildcard) && net.isIP(wildcard) === net.isIP(ip);

function expand(addresses: string[]): Address[] {
  const ips = new Set(ipsOf(addresses));
  const covered = (ip: string): boolean => [...ips].some((other) => other !== ip && covers(other, ip));
  return [...ips].filter((ip) => !covered(ip)).map((ip) => ({ ip, optional: !addresses.includes(ip) }));
}

/** Whether the two could not listen on one port. */
export function overlap(addresses: string[], others: string[]): boolean {
  return expand(addresses).some(({ ip }) =>
    expand(others).some(({ ip: other }) => ip === other || covers(ip, other) || covers(other, ip)),
  );
}

function bindFailure(code: string | undefined, ip: string, port: number, detail = ''): Failure {
  if (code === 'EADDRINUSE') {
    return new Failure(
      'port-in-use',
      `Port ${port} is in use on ${ip}. Stop what holds it, or pick another local port.`,
    );
  }
  if (code === 'EACCES') {
    return new Failure('port-not-allowed', `You may not listen on port ${port}. Pick another, above 1023.`);
  }
  if (MISSING_FAMILY.includes(code ?? '')) {
    return new Failure('address-not-available', `${ip} is not an address of this computer. Pick another.`);
  }
  return new Failure('listen-failed', `Cannot listen on ${ip} port ${port} (${code ?? detail}). Try again.`);
}

/** macOS and Windows let us bind loopback over another program's wildcard, and so take its clients unnoticed. */
async function refuseToShadow(ip: string, port: number): Promise<void> {
  if (process.platform === 'linux' || port === 0 || WILDCARDS.includes(ip)) return;
  const socket = net.connect({ host: ip, port });
  const answers = await once(socket, 'connect', { signal: AbortSignal.timeout(PROBE_MS) }).then(
    () => true,
    () => false,
  );
  socket.on('error', () => {}).destroy();
  if (answers) throw bindFailure('EADDRINUSE', ip, port);
}

async function bindAll(addresses: Address[], wanted: number, accept: (socket: net.Socket) => void): Promise<Listening> {
  const servers: net.Server[] = [];
  const listening: Listening = { port: wanted, addresses: [], close: () => servers.forEach((each) => each.close()) };
  try {
    for (const { ip, optional } of addresses) {
      await refuseToShadow(ip, listening.port);
      const server = net.createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true }, accept);
      try {
        await once(
          server.listen({ host: ip, port: listening.port, ipv6Only: ip === '::', backlog: 4096 }),
          'listening',
        );
      } catch (error) {
        if (optional && MISSING_FAMILY.includes(codeOf(error) ?? '')) continue;
        throw bindFailure(codeOf(error), ip, listening.port, messageOf(error));
      }
      // A failed accept, as when out of file descriptors, loses that one client.
      servers.push(server.on('error', () => {}));
      const bound = server.address();
      if (bound && typeof bound === 'object') listening.port = bound.port;
      listening.addresses.push(ip);
    }
    if (servers.length === 0) throw bindFailure('EADDRNOTAVAIL', 'localhost', wanted);
    return listening;
  } catch (error) {
    listening.close();
    throw error;
  }
}

/** Binds one port on every address, or on none. Port 0 means any that is free on all of them. */
export async function listen(
  addresses: string[],
  port: number,
  accept: (socket: net.Socket) => void,
): Promise<Listening> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await bindAll(expand(addresses), port, accept);
    } catch (error) {
      if (port !== 0 || codeOf(error) !== 'port-in-use' || attempt === FREE_PORT_ATTEMPTS) throw error;
    }
  }
}

/** Binds `port` where that is free and needs no privilege, and else any free port. */
export async function listenNear(
  addresses: string[],
  port: number,
  accept: (socket: net.Socket) => void,
): Promise<Listening> {
  const same = port > 1023 ? await listen(addresses, port, accept).catch(() => undefined) : undefined;
  return same ?? listen(addresses, 0, accept);
}
