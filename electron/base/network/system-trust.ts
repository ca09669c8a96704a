import { readFile } from 'node:fs/promises';
import tls from 'node:tls';

const LINUX_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

const readOrNothing = (path: string | undefined): Promise<string> =>
  path ? readFile(path, 'utf8').catch(() => '') : Promise.resolve('');

/** Node 22.15 and later can read the macOS and Windows stores. */
function fromSystemStore(): string[] {
  const read: unknown = Reflect.get(tls, 'getCACertificates');
  const found: unknown =
    typeof read === 'function' && process.platform !== 'linux' ? Reflect.apply(read, tls, ['system']) : [];
  return Array.isArray(found) ? found.filter((each) => typeof each === 'string') : [];
}

/** The authorities that this computer trusts. Node alone knows only its built-in list, without a company's own. */
export async function systemAuthorities(env: NodeJS.ProcessEnv): Promise<string[]> {
  const extra = await Promise.all([env.SSL_CERT_FILE, env.NODE_EXTRA_CA_CERTS].map(readOrNothing));
  const bundle = (await Promise.all(LINUX_BUNDLES.map(readOrNothing))).find(Boolean);
  return [...extra, ...(bundle ? [bundle] : tls.rootCertificates), ...fromSystemStore()].filter(Boolean);
}
