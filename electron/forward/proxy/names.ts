import net from 'node:net';
import { isDnsLabel } from '../../../shared/forward-syntax';

/** `hostname` picks one pod of a headless service. */
export interface ServiceName {
  kind: 'service';
  namespace: string;
  service: string;
  hostname?: string;
}

/** What a host name asks for. */
export type Name = ServiceName | { kind: 'ip'; ip: string };

export interface Authority {
  /** In lower case, with no brackets and no trailing dot. */
  host: string;
  port?: number;
}

/** Any other zone could be a public domain, whose pages would then pass for the cluster's. */
const SERVICE_SUFFIX = /^([^.]+\..+)\.svc(?:\.cluster\.local)?$/;
const AUTHORITY = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const LOCALHOST = '.localhost';

const isPort = (port: number): boolean => port >= 1 && port <= 65535;

/** One spelling for each name and each IP address. */
export function canonicalHost(host: string): string {
  if (net.isIPv6(host) && !host.includes('%')) return new URL(`http://[${host}]`).hostname.slice(1, -1);
  return host.replace(/[A-Z]/g, (letter) => letter.toLowerCase()).replace(/\.$/, '');
}

/** Reads `host` or `host:port`, as in a Host header. */
export function parseAuthority(text: string): Authority | undefined {
  const [, ipv6, name, digits] = AUTHORITY.exec(text) ?? [];
  const host = ipv6 && net.isIPv6(ipv6) ? ipv6 : name;
  const port = digits === undefined ? undefined : Number(digits);
  return host && (port === undefined || isPort(port)) ? { host: canonicalHost(host), port } : undefined;
}

/** Reads a canonical host as the cluster's DNS would. */
export function parseName(host: string): Name | undefined {
  if (net.isIP(host)) return { kind: 'ip', ip: host };
  const labels = (SERVICE_SUFFIX.exec(host)?.[1] ?? host).split('.');
  const [namespace, service, hostname, ...more] = labels.toReversed();
  if (!namespace || !service || more.length > 0 || !labels.every(isDnsLabel)) return undefined;
  return { kind: 'service', namespace, service, hostname };
}

/** Reads `SERVICE` or `POD.SERVICE` as a pod of that namespace would. */
export function parseBareName(host: string, namespace: string): ServiceName | undefined {
  const name = host === 'localhost' ? undefined : parseName(`${host}.${namespace}.svc`);
  return name?.kind === 'service' ? name : undefined;
}

export const isLocalName = (host: string): boolean => host.endsWith(LOCALHOST);

/** Reads `[PORT.]NAME.localhost`, where the URL's own port is the proxy's. */
export function parseLocalName(host: string): { name: string; port?: number } | undefined {
  if (!isLocalName(host)) return undefined;
  const [, digits, name = ''] = /^(?:(\d+)\.(?=.*\.))?(.*)$/.exec(host.slice(0, -LOCALHOST.length)) ?? [];
  const port = digits === undefined ? undefined : Number(digits);
  return !net.isIP(name) && (port === undefined || isPort(port)) ? { name, port } : undefined;
}

/** Splits an absolute URL and leaves its path as written, which `URL` does not. */
export function splitUrl(url: string): { scheme: string; authority: string; path: string } | undefined {
  const [, scheme, authority, path = ''] = /^([a-z]+):\/\/([^/?#]+)(.*)$/i.exec(url) ?? [];
  if (!scheme || !authority) return undefined;
  return { scheme: scheme.toLowerCase(), authority, path: path.startsWith('/') ? path : `/${path}` };
}
