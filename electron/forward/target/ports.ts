import type { V1Service } from '@kubernetes/client-node';
import type { DeclaredPort } from '../../../shared/cluster';
import type { PortSpec } from '../../../shared/forward';
import { Failure } from '../../base/failure';
import type { Candidate } from './candidate';

export interface ServicePort extends DeclaredPort {
  target: number | string;
}

/** As in kubectl, a headless service's targetPort is ignored: its clients reach the pod on the port itself. */
export const servicePorts = ({ spec }: V1Service): ServicePort[] =>
  (spec?.ports ?? []).map(({ port, name, protocol, targetPort }) => ({
    port,
    name,
    protocol: protocol ?? 'TCP',
    target: (spec?.clusterIP !== 'None' && targetPort) || port,
  }));

/** The declared TCP port that `wanted` means. A number that is not declared gives undefined. */
function findPort<Port extends DeclaredPort>(ports: Port[], wanted: number | string, owner: string): Port | undefined {
  const matches = ports.filter(({ port, name }) => port === wanted || name === wanted);
  const found = matches.find(({ protocol }) => protocol === 'TCP');
  if (found || matches.length === 0) return found;
  const message = `Port ${wanted} of ${owner} is ${matches[0]?.protocol}. Kubernetes forwards TCP only.`;
  throw new Failure('not-tcp', message);
}

function noSuchPort(ports: DeclaredPort[], wanted: number | string, owner: string): Failure {
  const known = ports.map(({ port, name }) => (name ? `${port} (${name})` : port)).join(', ');
  const next = known ? `It has ${known}.` : 'It declares none, so give a number on a pod.';
  return new Failure('port-not-found', `There is no port ${wanted} on ${owner}. ${next}`);
}

function portOnService(ports: ServicePort[], wanted: number | string, service: string): ServicePort {
  const found = findPort(ports, wanted, `service ${service}`);
  if (!found) throw noSuchPort(ports, wanted, `service ${service}`);
  return found;
}

/** A number need not be declared, since a pod can listen on any port. */
function portOnPod(pod: Candidate, wanted: number | string): number {
  const port = findPort(pod.ports, wanted, `pod ${pod.name}`)?.port ?? wanted;
  if (typeof port === 'string') throw noSuchPort(pod.ports, wanted, `pod ${pod.name}`);
  return port;
}

export interface ResolvedPort {
  onPod: number;
  /** The number that the user's name for the port stands for. */
  named: number;
}

/** Returns how to find the port on a pod. What is wrong with the service's side is thrown at once, pod or no pod. */
export function portResolver(
  { remote, podPortFirst }: PortSpec,
  service: { name: string; ports: ServicePort[] } | undefined,
): (pod: Candidate) => ResolvedPort {
  const mayBePodPort = podPortFirst && typeof remote === 'number';
  const direct = !service || (mayBePodPort && !service.ports.some(({ port }) => port === remote));
  const onService = direct ? undefined : portOnService(service.ports, remote, service.name);
  return (pod) => {
    const isPodPort =
      mayBePodPort &&
      (pod.ports.some(({ port }) => port === remote) || service?.ports.some(({ target }) => target === remote));
    const onPod = portOnPod(pod, onService && !isPodPort ? onService.target : remote);
    return { onPod, named: onService?.port ?? onPod };
  };
}
