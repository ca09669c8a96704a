import { once } from 'node:events';
import net from 'node:net';
import { ipsOf } from '../../../shared/forward-spec';
import { codeOf, Failure, messageOf } from '../../base/failure';
import { thisPlatform, type Platform } from '../../base/platform';

export interface Listening {
  port: number;
  addresses: string[];
  /** Frees the port at once. Connections that were accepted are their owner's to close. */
  close(): void;
}

/** Listens on one address, in one protocol. */
export type Binder = (ip: string, port: number) => Promise<{ port: number; close(): void }>;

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

export function forbiddenPort(port: number, platform: Platform = thisPlatform): Failure {
  const reserved = `Port ${port} is reserved, as by Hyper-V or WSL. Pick one outside the ranges that "netsh interface ipv4 show excludedportrange protocol=tcp" lists.`;
  const denied = `You may not listen on port ${port}. Pick another${port < 1024 ? ', above 1023' : ''}.`;
  return new Failure('port-not-allowed', platform.forbiddenPorts === 'reserved' ? reserved : denied);
}

function bindFailure(code: string | undefined, ip: string, port: number, detail = ''): Failure {
  if (code === 'EADDRINUSE') {
    return new Failure(
      'port-in-use',
      `Port ${port} is in use on ${ip}. Stop what holds it, or pick another local port.`,
    );
  }
  if (code === 'EACCES') return forbiddenPort(port);
  if (MISSING_FAMILY.includes(code ?? '')) {
    return new Failure('address-not-available', `${ip} is not an address of this computer. Pick another.`);
  }
  return new Failure('listen-failed', `Cannot listen on ${ip} port ${port} (${code ?? detail}). Try again.`);
}

async function refuseToShadow(ip: string, port: number, platform: Platform): Promise<void> {
  if (!platform.bindsOverWildcard || port === 0 || WILDCARDS.includes(ip)) return;
  const socket = net.connect({ host: ip, port });
  const answers = await once(socket, 'connect', { signal: AbortSignal.timeout(PROBE_MS) }).then(
    () => true,
    () => false,
  );
  socket.on('error', () => {}).destroy();
  if (answers) throw bindFailure('EADDRINUSE', ip, port);
}

export const tcp =
  (accept: (socket: net.Socket) => void, platform: Platform = thisPlatform): Binder =>
  async (ip, port) => {
    await refuseToShadow(ip, port, platform);
    const server = net.createServer({ allowHalfOpen: true, noDelay: true }, accept);
    await once(server.listen({ host: ip, port, ipv6Only: ip === '::', backlog: 4096 }), 'listening');
    // A failed accept, as when out of file descriptors, loses that one client.
    const bound = server.on('error', () => {}).address();
    return { port: bound && typeof bound === 'object' ? bound.port : port, close: () => void server.close() };
  };

async function bindAll(addresses: Address[], wanted: number, bind: Binder): Promise<Listening> {
  const bound: { close(): void }[] = [];
  const close = (): void => bound.splice(0).forEach((each) => each.close());
  const listening: Listening = { port: wanted, addresses: [], close };
  for (const { ip, optional } of addresses) {
    try {
      const listener = await bind(ip, listening.port);
      bound.push(listener);
      listening.port = listener.port;
      listening.addresses.push(ip);
    } catch (error) {
      if (optional && MISSING_FAMILY.includes(codeOf(error) ?? '')) continue;
      close();
      throw error instanceof Failure ? error : bindFailure(codeOf(error), ip, listening.port, messageOf(error));
    }
  }
  if (bound.length === 0) throw bindFailure('EADDRNOTAVAIL', 'localhost', wanted);
  return listening;
}

/** Binds one port on every address, or on none. Port 0 means any that is free on all of them. */
export async function listen(addresses: string[], port: number, bind: Binder): Promise<Listening> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await bindAll(expand(addresses), port, bind);
    } catch (error) {
      if (port !== 0 || codeOf(error) !== 'port-in-use' || attempt === FREE_PORT_ATTEMPTS) throw error;
    }
  }
}

/** Binds the first of the ports that is free, and else any. */
export async function listenOnFirstFree(addresses: string[], ports: number[], bind: Binder): Promise<Listening> {
  for (const port of ports.slice(0, FREE_PORT_ATTEMPTS)) {
    const listening = await listen(addresses, port, bind).catch(() => undefined);
    if (listening) return listening;
  }
  return listen(addresses, 0, bind);
}
