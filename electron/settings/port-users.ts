import type { ForwardSpec } from '../../shared/forward';
import { fixedLocalPort, ipsOf } from '../../shared/forward-spec';
import { Failure } from '../base/failure';
import type { NamedSpec } from './specs';

const wildcardOf = (ip: string): string => (ip.includes(':') ? '::' : '0.0.0.0');
const anyIn = (wildcard: string): string => `any in ${wildcard}`;

const fixedLocalPorts = ({ ports }: ForwardSpec): number[] => ports.flatMap((port) => fixedLocalPort(port) ?? []);

export const repeatedLocalPort = (spec: ForwardSpec): number | undefined =>
  fixedLocalPorts(spec).find((port, index, all) => all.indexOf(port) < index);

/** The name of a forward that listens there, by local port and address. */
export class PortUsers {
  readonly #names = new Map<number, Map<string, string>>();

  add({ name, spec }: NamedSpec): void {
    const places = ipsOf(spec.addresses).flatMap((ip) => [ip, anyIn(wildcardOf(ip))]);
    for (const port of fixedLocalPorts(spec)) {
      const names = this.#names.get(port) ?? new Map<string, string>();
      this.#names.set(port, names);
      for (const place of places) if (!names.has(place)) names.set(place, name);
    }
  }

  /** The forwards that it could not run beside, each with the first port that they share. */
  rivals(spec: ForwardSpec): Map<string, number> {
    const places = ipsOf(spec.addresses).flatMap((ip) => (ip === wildcardOf(ip) ? [anyIn(ip)] : [ip, wildcardOf(ip)]));
    const rivals = new Map<string, number>();
    for (const port of fixedLocalPorts(spec)) {
      const names = this.#names.get(port);
      const rival = names && places.map((place) => names.get(place)).find(Boolean);
      if (rival && !rivals.has(rival)) rivals.set(rival, port);
    }
    return rivals;
  }
}

/** For forwards that are to run together. The system would say only that the port is in use, and not by which. */
export function checkLocalPorts(forwards: NamedSpec[]): void {
  const users = new PortUsers();
  for (const { name, spec } of forwards) {
    const repeated = repeatedLocalPort(spec);
    if (repeated) throw new Failure('port-in-use', `"${name}" uses local port ${repeated} twice. Change one of them.`);
    for (const [rival, port] of users.rivals(spec)) {
      const advice = 'Give one of them another port or address.';
      throw new Failure('port-in-use', `"${rival}" and "${name}" both use local port ${port}. ${advice}`);
    }
    users.add({ name, spec });
  }
}
