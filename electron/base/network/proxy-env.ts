import { BlockList, isIP } from 'node:net';
import { isLoopbackAddress } from '../../../shared/forward-syntax';
import { Failure } from '../failure';
import { hostOf, portOf } from './url';

const PROXY_SCHEMES = ['http:', 'https:', 'socks5:', 'socks5h:'];

/** `source` names the setting in errors, since the URL itself may hold a password. */
export function parseProxyUrl(text: string, source: string): URL {
  const full = text.includes('://') ? text : `http://${text}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !PROXY_SCHEMES.includes(url.protocol)) {
    throw new Failure('invalid-proxy', `${source} is not a proxy address. Use an http://, https:// or socks5:// URL.`);
  }
  return url;
}

function inSubnet(host: string, network: string, bits?: number): boolean {
  const version = isIP(network);
  const width = version === 4 ? 32 : 128;
  if (version === 0 || version !== isIP(host) || (bits ?? 0) > width) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, bits ?? width, family);
  return list.check(host, family);
}

function exempts(entry: string, host: string, port: number): boolean {
  if (entry === '*') return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return inSubnet(host, network, Number(bits));
  const [, name = entry, onlyPort] = isIP(entry) ? [] : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? []);
  if (onlyPort && Number(onlyPort) !== port) return false;
  if (isIP(name)) return inSubnet(host, name);
  if (isIP(host)) return false;
  const domain = name.replace(/^\*(?=\.)/, '');
  return domain.startsWith('.') ? host.endsWith(domain) : host === domain || host.endsWith(`.${domain}`);
}

/** The proxy that the environment names for `url`, by Go's rules, which are kubectl's: loopback is never proxied. */
export function proxyFromEnvironment(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (name: string): string => (env[name] || env[name.toLowerCase()] || '').trim();
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const host = hostOf(url);
  if (!read(variable) || isLoopbackAddress(host)) return undefined;
  const exemptions = read('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (exemptions.some((entry) => entry !== '' && exempts(entry, host, portOf(url)))) return undefined;
  return parseProxyUrl(read(variable), variable);
}
