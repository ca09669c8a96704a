import type { ForwardSpec } from '../../../shared/forward';
import type { NamedSpec } from '../group-file';
import { fixedLocalPort } from '../specs';

const wildcardOf = (ip: string): string => (ip.includes(':') ? '::' : '0.0.0.0');
const anyIn = (wildcard: string): string => `any in ${wildcard}`;
const ipsOf = ({ addresses }: ForwardSpec): string[] =>
  addresses.flatMap((address) => (address === 'localhost' ? ['127.0.0.1', '::1'] : [address]));

export const fixedLocalPorts = ({ ports }: ForwardSpec): number[] =>
  ports.flatMap((port) => fixedLocalPort(port) ?? []);

/** The name of a forward that listens there, by local port and address. */
export class PortUsers {
  readonly #names = new Map<number, Map<string, string>>();

  add({ name, spec }: NamedSpec): void {
    const places = ipsOf(spec).flatMap((ip) => [ip, anyIn(wildcardOf(ip))]);
    for (const port of fixedLocalPorts(spec)) {
      const names = this.#names.get(port) ?? new Map<string, string>();
      this.#names.set(port, names);
      for (const place of places) if (!names.has(place)) names.set(place, name);
    }
  }

  clashes(spec: ForwardSpec): string[] {
    const places = ipsOf(spec).flatMap((ip) => (ip === wildcardOf(ip) ? [anyIn(ip)] : [ip, wildcardOf(ip)]));
    return fixedLocalPorts(spec).flatMap((port) => {
      const rival = places.map((place) => this.#names.get(port)?.get(place)).find(Boolean);
      return rival ? [`"${rival}" uses local port ${port} too, so only one of them can run at a time.`] : [];
    });
  }
}
