import { valueOf, type Field } from '../http/fields';
import { startsRequest } from '../http/request-reader';
import { isLocalName, parseAuthority, splitUrl, type Authority } from './names';

const OWN_SITE = 'fairlead-same-site=1';
/** A browser sends it back only with requests that no other site has caused. */
export const OWN_SITE_COOKIE = `${OWN_SITE}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Strict`;
const PAGE_FIELDS = ['origin', 'referer', 'sec-fetch-site'];
/** It is tried on a head that may be malformed, which the reader would refuse before it showed any field. */
const BROWSER_HEADER = /^(origin:|referer:|sec-fetch-site:|user-agent: *mozilla\/)/im;

/**
 * Whether the first bytes of a tunnel are a browser's plain HTTP, whose requests must each be checked.
 * Undefined while more are needed. A browser writes at least its method and a slash at once.
 */
export function isBrowserRequest(bytes: Buffer, maxBytes: number): boolean | undefined {
  const text = bytes.toString('latin1');
  if (!startsRequest(text)) return false;
  const lineEnd = text.indexOf('\n');
  if (lineEnd >= 0 && !text.slice(0, lineEnd).endsWith(' HTTP/1.1\r')) return false;
  const headEnd = text.search(/\n\r?\n/);
  if (headEnd >= 0) return BROWSER_HEADER.test(text.slice(0, headEnd));
  // A page could push the telling headers out of sight with a long URL.
  return bytes.length > maxBytes ? true : undefined;
}

/** Whether the page at `url` came through this proxy, in the same way as a request for `requested` does. */
function isOwnPage(url: string, requested: Authority, serves: (authority: Authority) => boolean): boolean {
  const { scheme, authority = '' } = { ...splitUrl(url) };
  const page = parseAuthority(authority);
  if (!page || (scheme !== 'http' && scheme !== 'https')) return false;
  if (page.host === requested.host && (page.port ?? 80) === (requested.port ?? 80)) return true;
  // `web.shop` is also a public name, and is the cluster's only in a browser that sends it to the proxy.
  if (isLocalName(page.host) !== isLocalName(requested.host)) return false;
  // On another port, a name under localhost is another program's.
  return (!isLocalName(page.host) || page.port === requested.port) && serves(page);
}

/** Whether a browser sent the request for a page that this proxy does not serve. */
export function isCrossSite(fields: Field[], requested: Authority, serves: (authority: Authority) => boolean): boolean {
  const [origin, referer, site] = PAGE_FIELDS.map((key) => valueOf(fields, key));
  // A form on a page that hides its referrer posts to its own origin with `Origin: null`.
  if (site === 'same-origin' && (origin === undefined || origin === 'null')) return false;
  if (site === 'none' && origin === undefined) return false;
  const page = origin ?? referer;
  if (page !== undefined) return !isOwnPage(page, requested, serves);
  return site !== undefined && site !== 'same-site';
}

const cookiesOf = (header: string): string[] => header.split(/; */);

/**
 * Whether a browser sent the request, and nothing says for which page. Over plain HTTP it sends Sec-Fetch-Site only
 * to localhost, and any page can hide its referrer. PowerShell calls itself Mozilla too, but asks for no language.
 */
export function isUnattributed(fields: Field[]): boolean {
  const isMozilla = valueOf(fields, 'user-agent')?.startsWith('Mozilla/');
  if (!isMozilla || valueOf(fields, 'accept-language') === undefined) return false;
  return !fields.some(
    ({ key, value }) => PAGE_FIELDS.includes(key) || (key === 'cookie' && cookiesOf(value).includes(OWN_SITE)),
  );
}

/** A Cookie header's value without the proxy's own cookie. */
export const appCookies = (header: string): string =>
  header.includes(OWN_SITE)
    ? cookiesOf(header)
        .filter((each) => each !== OWN_SITE)
        .join('; ')
    : header;
