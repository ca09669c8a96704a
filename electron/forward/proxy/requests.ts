import { PAC_PATH } from '../../../shared/proxy-settings';
import { browserUrl } from '../../../shared/proxy-url';
import { Failure } from '../../base/failure';
import { valueOf } from '../http/fields';
import type { RequestHead } from '../http/request-reader';
import { askToContinue, type Answer } from './answers';
import type { Backend } from './backend';
import type { Directory } from './directory';
import type { Exchange } from './exchange';
import { isCrossSite, isUnattributed } from './guard';
import { forLocalName, forPod } from './headers';
import { isLocalName, parseAuthority, splitUrl, type Authority } from './names';
import { pacFile } from './pac';

interface Wanted {
  /** As the client wrote it. */
  host: string;
  authority: Authority;
  path: string;
  /** Whether the client knows that it speaks to a proxy. */
  proxied: boolean;
}

const LOOPBACK = ['localhost', '127.0.0.1', '::1'];

function wantedBy({ target, fields }: RequestHead): Wanted {
  const absolute = splitUrl(target);
  if (absolute && absolute.scheme !== 'http') {
    throw new Failure('invalid-request', `The proxy does not fetch ${absolute.scheme} URLs. Use CONNECT or SOCKS5.`);
  }
  const host = absolute?.authority ?? valueOf(fields, 'host') ?? '';
  const path = absolute?.path ?? target;
  const authority = parseAuthority(host);
  if (authority && (path.startsWith('/') || path === '*')) return { host, authority, path, proxied: Boolean(absolute) };
  throw new Failure('invalid-request', 'The request has no valid host and path. Ask for http://SERVICE.NAMESPACE/.');
}

/** Over plain HTTP a browser sends Sec-Fetch headers only to localhost. */
function isPageLoad({ method, fields }: RequestHead): boolean {
  const destination = valueOf(fields, 'sec-fetch-dest');
  return (
    method === 'GET' &&
    (destination ? destination === 'document' : /^text\/html\b/.test(valueOf(fields, 'accept') ?? ''))
  );
}

function ownPage(path: string, directory: Directory, port: number): Answer {
  if (path.split('?')[0] === PAC_PATH) {
    return { status: 200, type: 'application/x-ns-proxy-autoconfig', body: pacFile(directory, port) };
  }
  const type = 'text/plain';
  if (path !== '/') return { status: 404, type, body: `Fairlead: the proxy's own pages are / and ${PAC_PATH}.\n` };
  const urls = directory.entries.map((entry) => browserUrl(entry, port)).toSorted();
  return { status: 200, type, body: ["Fairlead's proxy leads to:", ...urls, ''].join('\n') };
}

/** How a request came. */
export interface Arrival {
  /** The proxy's. */
  port: number;
  /** Where the tunnel that it came in leads. */
  tunnel?: Authority;
}

/** Checks one HTTP request, and gives the proxy's own answer or where to send what. Throws what to answer. */
export async function routeRequest(
  request: RequestHead,
  backend: Backend,
  { port, tunnel }: Arrival,
): Promise<Answer | Pick<Exchange, 'request' | 'destination' | 'rewrite'>> {
  const { host, authority, path, proxied } = wantedBy(request);
  const direct = !proxied && !tunnel;
  const local = isLocalName(authority.host);
  const own = direct && LOOPBACK.includes(authority.host);
  // Any other name may be a site's own, which its DNS has pointed here.
  if (direct && !local && !own) {
    throw new Failure(
      'not-allowed',
      `The proxy does not answer to ${authority.host}. Use SERVICE.NAMESPACE.localhost.`,
    );
  }
  await backend.directory.load(backend.limits.waitMs);
  const { directory } = backend;
  // In a tunnel too, since a browser that resolves names itself can be led to a pod's IP by any site.
  const named = own ? undefined : directory.locate(authority);
  if (named instanceof Failure) throw named;
  const serves = (page: Authority): boolean => !own && directory.listed(page) !== undefined;
  // A browser fetches the PAC file for no page.
  if (isCrossSite(request.fields, authority, serves) || (!own && isUnattributed(request.fields))) {
    if (isPageLoad(request)) return askToContinue(request, `http://${host}${path}`);
    throw new Failure('not-allowed', 'A page from another site may not use the proxy. Give it a forward of its own.');
  }
  if (!named) return ownPage(path, directory, port);

  const destination = tunnel ? directory.locate(tunnel) : named;
  if (destination instanceof Failure) throw destination;
  return {
    request: { ...request, target: path, fields: forPod(request.fields, host, proxied) },
    destination,
    rewrite: (fields) => (local ? forLocalName(fields, authority, destination, directory) : fields),
  };
}
