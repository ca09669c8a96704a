import type { z } from 'zod';
import type { ForwardSpec, ForwardState, PortSpec } from '../../shared/forward';
import { Failure } from '../base/failure';
import { oneLine, sentence } from '../base/text';

/** The local port's number, where the spec settles it. */
export function fixedLocalPort({ local, remote }: PortSpec): number | undefined {
  const port = local === 'same' ? remote : local;
  return typeof port === 'number' && port > 0 ? port : undefined;
}

/** The spec with the local ports that the forward got, once it is bound. */
export const withBoundPorts = (spec: ForwardSpec, { ports }: ForwardState): ForwardSpec => ({
  ...spec,
  ports: spec.ports.map((port, index) => ({ ...port, local: ports[index]?.local ?? port.local })),
});

/** Whether `actual` does all that `wanted` asks. A local port that `wanted` leaves open may be any. */
export function satisfies(actual: ForwardSpec, wanted: ForwardSpec): boolean {
  if (actual.target.name !== wanted.target.name && !wanted.target.selector) return false;
  const isSamePort = (port: PortSpec, index: number): boolean => {
    const other = actual.ports[index];
    if (other?.remote !== port.remote || Boolean(other.podPortFirst) !== Boolean(port.podPortFirst)) return false;
    return [undefined, fixedLocalPort(other)].includes(fixedLocalPort(port));
  };
  if (actual.ports.length !== wanted.ports.length || !wanted.ports.every(isSamePort)) return false;
  if (actual.namespace !== wanted.namespace || actual.target.selector !== wanted.target.selector) return false;
  const rest = ({ context, target, addresses, tls }: ForwardSpec): string =>
    JSON.stringify([context, target.kind, addresses.toSorted(), tls?.cert, tls?.key, tls?.clientCa]);
  return rest(actual) === rest(wanted);
}

/** Parses with a schema, and throws a Failure that names the field. It never quotes a value. */
export function checked<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.length ? `"${issue.path.join('.')}" is not valid. ` : '';
  throw new Failure('invalid-argument', oneLine(sentence(`${field}${issue?.message}`)));
}
