import type { ProxyName } from './proxy';

type Ports = ProxyName['ports'];

const HTTP_PORT = 80;
const USUAL_HTTP_PORTS = [8080, 8000, 3000];
const HTTP_NAME = /(^|-)(http|web|ui)(-|$)/;
const NOT_FOR_A_BROWSER = /https|tls|grpc|metrics/;

/** The port that `http://NAME.localhost` leads to: the one most likely to serve pages over plain HTTP. */
export function defaultPort(ports: Ports): number {
  const likely = ports.filter(({ port, name = '' }) => port !== 443 && !NOT_FOR_A_BROWSER.test(name));
  const found =
    ports.find(({ port }) => port === HTTP_PORT) ??
    likely.find(({ name = '' }) => HTTP_NAME.test(name)) ??
    likely.find(({ port }) => USUAL_HTTP_PORTS.includes(port)) ??
    likely[0] ??
    ports[0];
  return found?.port ?? HTTP_PORT;
}

/** The name to offer. Browsers force HTTPS on `web.dev` and `web.app`, which are public domains, but on nothing under `.svc`. */
export const clusterName = ({ id }: Pick<ProxyName, 'id'>): string => `${id}.svc`;

/** Where a browser with no proxy settings finds a name. Any port but the default one goes first, as a label. */
export function browserUrl({ id, ports }: Pick<ProxyName, 'id' | 'ports'>, proxyPort: number, port?: number): string {
  const usual = defaultPort(ports);
  // A first label of digits would be read as the port.
  const label = (port ?? usual) !== usual || /^\d+\./.test(id) ? `${port ?? usual}.` : '';
  return `http://${label}${id}.localhost:${proxyPort}`;
}
