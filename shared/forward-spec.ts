// What follows from a forward's spec, for the engines and the window alike.
import type { ContextInfo } from './cluster';
import type { ForwardSpec, LocalTls, PortSpec } from './forward';
import { isLoopbackAddress } from './forward-syntax';

export const ipsOf = (addresses: string[]): string[] =>
  addresses.flatMap((address) => (address === 'localhost' ? ['127.0.0.1', '::1'] : [address]));

export const beyondLoopback = (addresses: string[]): string[] =>
  addresses.filter((address) => !isLoopbackAddress(address));

/** The local port's number, where the spec settles it. */
export function fixedLocalPort({ local, remote }: PortSpec): number | undefined {
  const port = local === 'same' ? remote : local;
  return typeof port === 'number' && port > 0 ? port : undefined;
}

/** A kubectl command that names no namespace means its context's. */
export const withNamespace = (spec: ForwardSpec, contexts: ContextInfo[]): ForwardSpec => ({
  ...spec,
  namespace: spec.namespace || contexts.find(({ name }) => name === spec.context)?.namespace || 'default',
});

export function mapTlsPaths({ cert, key, clientCa }: LocalTls, convert: (file: string) => string): LocalTls {
  return { cert: convert(cert), ...(key && { key: convert(key) }), ...(clientCa && { clientCa: convert(clientCa) }) };
}
