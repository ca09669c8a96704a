import type { CertEndpoint } from '../../shared/certs';
import type { ForwardState } from '../../shared/forward';

/** The endpoint form, as typed. */
interface EndpointText {
  host: string;
  port: string;
  serverName: string;
}

type ParsedEndpoint = { ok: true; endpoint: CertEndpoint } | { ok: false; errors: Partial<EndpointText> };

const HOST = /^[\w.:%-]{1,253}$/;

/** People paste `host:port` or a whole URL. A port in it wins over the port field. */
function splitHost(text: string): { host: string; port?: string } {
  const authority = text.replace(/^[a-z][\w+.-]*:\/\//i, '').replace(/[/?#].*$/, '');
  const parts = /^\[(.+)\](?::(\d+))?$/.exec(authority) ?? /^([^:]+):([^:]*)$/.exec(authority);
  return { host: parts?.[1] ?? authority, port: parts?.[2] };
}

/** With a `forward`, only the server name is read from the text. */
export function parseEndpoint(text: EndpointText, forward?: CertEndpoint): ParsedEndpoint {
  const { host, port: portInHost } = splitHost(text.host.trim());
  const portText = portInHost || text.port.trim() || '443';
  const port = /^\d+$/.test(portText) ? Number(portText) : 0;
  const serverName = text.serverName.trim() || undefined;
  const errors: Partial<EndpointText> = {};
  if (!forward && !HOST.test(host)) errors.host = 'Enter a host name or an IP address.';
  if (!forward && (port < 1 || port > 65535))
    errors[portInHost ? 'host' : 'port'] = 'A port is a number from 1 to 65535.';
  if (serverName && !/^[\w.-]{1,253}$/.test(serverName)) errors.serverName = 'Enter a host name, or leave it empty.';
  if (Object.keys(errors).length > 0) return { ok: false, errors };
  return { ok: true, endpoint: { ...(forward ?? { kind: 'address', host, port }), serverName } };
}

export const endpointsOf = ({
  spec: { context, namespace, target, ports },
}: ForwardState): Extract<CertEndpoint, { kind: 'forward' }>[] =>
  ports.flatMap(({ remote, protocol }) =>
    protocol === 'udp' ? [] : { kind: 'forward', context, namespace, target, remote },
  );
