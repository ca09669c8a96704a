// What a forward that is in trouble could be changed into, on the same local ports.
import type { ForwardSpec, ForwardState, PortSpec } from './forward';
import { relayMayHelp, usesRelay } from './relay';

type Running = Pick<ForwardState, 'spec' | 'ports'>;

const asBound = ({ spec, ports }: Running): PortSpec[] =>
  spec.ports.map((port, index) => ({ ...port, local: ports[index]?.local ?? port.local }));

/** The forward to the workload that has replaced its pod. */
export function workloadOffer(forward: Running & Pick<ForwardState, 'status'>): ForwardSpec | undefined {
  const { spec, status } = forward;
  return status.phase === 'waiting' && status.workload
    ? { ...spec, target: status.workload, ports: asBound(forward) }
    : undefined;
}

/** The same forward through a relay, if that could get round the failure with this code. */
export function relayOffer(forward: Running, code: string): ForwardSpec | undefined {
  const { spec } = forward;
  if (usesRelay(spec) || !relayMayHelp(code)) return undefined;
  const ports = asBound(forward);
  if (code !== 'not-tcp') return { ...spec, ports, relay: true };
  // Among several ports it is not known which one is UDP, and HTTPS is never served over UDP.
  if (ports.length > 1 || spec.tls) return undefined;
  return { ...spec, ports: ports.map((port) => ({ ...port, protocol: 'udp' })) };
}
