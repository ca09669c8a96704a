import { browserUrl } from '../../../shared/proxy-url';
import { field, listOf, type Field } from '../http/fields';
import type { Destination, Directory } from './directory';
import { appCookies } from './guard';
import { isLocalName, parseAuthority, splitUrl, type Authority } from './names';

/** Where a client names these in Connection, the pod needs them too. */
const PASSED_OPTIONS = ['close', 'keep-alive', 'upgrade', 'te', 'host', 'content-length', 'transfer-encoding'];
/** After a switch to one of these, the connection would carry requests that nobody checks. */
const CARRIES_REQUESTS = /^(h2|http|tls)/;

/** A request's fields, less those that are meant for the proxy. `proxied` says that the client knows of it. */
export function forPod(fields: Field[], host: string, proxied: boolean): Field[] {
  const options = listOf(fields, 'connection');
  const dropped = proxied
    ? ['proxy-authorization', 'proxy-connection', ...options.filter((option) => !PASSED_OPTIONS.includes(option))]
    : [];
  if (listOf(fields, 'upgrade').some((protocol) => CARRIES_REQUESTS.test(protocol))) {
    dropped.push('upgrade', 'http2-settings');
  }
  const passedValue = ({ key, value }: Field): string => {
    if (key === 'host') return host;
    if (key === 'cookie') return appCookies(value);
    if (key !== 'connection' || !options.some((option) => dropped.includes(option))) return value;
    return options.filter((option) => !dropped.includes(option)).join(', ');
  };
  const passed = fields.some(({ key }) => key === 'host') ? [] : [field('Host', host)];
  for (const each of fields) {
    const value = passedValue(each);
    if (!dropped.includes(each.key) && (value || !each.value)) passed.push({ ...each, value });
  }
  return passed;
}

/** The app's own domain would have the browser drop the cookie, and `shop.localhost` would share it with other apps. */
function hostOnly(cookie: string): string {
  return cookie
    .split(';')
    .filter((part, index) => index === 0 || !/^\s*domain\s*(=|$)/i.test(part))
    .join(';');
}

/** Brings a redirect to a name in the cluster back to the proxy. */
function relocate(location: string, requested: Authority, current: Destination, directory: Directory): string {
  const url = splitUrl(location.startsWith('//') ? `http:${location}` : location);
  const to = url?.scheme === 'http' ? parseAuthority(url.authority) : undefined;
  if (!url || !to) return location;
  const proxyPort = requested.port ?? 80;
  // Servers such as nginx join the Host header's name to their own port.
  if (to.host === requested.host) return `http://${to.host}:${proxyPort}${url.path}`;
  if (isLocalName(to.host)) return location;
  const host = /[.:]/.test(to.host) ? to.host : `${to.host}.${current.entry.namespace}`;
  const found = directory.listed({ host, port: to.port });
  // A pod with no name has no address under localhost.
  if (!found || found.entry.id.includes('/')) return location;
  const same = found.entry.id === current.entry.id && found.port === current.port;
  return (same ? `http://${requested.host}:${proxyPort}` : browserUrl(found.entry, proxyPort, found.port)) + url.path;
}

/** Fits a reply's headers to a browser that knows the app by a name under localhost. */
export function forLocalName(
  fields: Field[],
  requested: Authority,
  current: Destination,
  directory: Directory,
): Field[] {
  return fields.map((each) => {
    if (each.key === 'set-cookie') return { ...each, value: hostOnly(each.value) };
    return each.key === 'location' ? { ...each, value: relocate(each.value, requested, current, directory) } : each;
  });
}
