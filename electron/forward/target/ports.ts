import type { DeclaredPort } from '../../../shared/cluster';
import type { RemotePort } from '../../../shared/forward';
import { Failure } from '../../base/failure';
import type { Endpoint } from '../../cluster/objects/endpoints';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import type { ServicePort } from '../../cluster/objects/summary';

type Protocol = 'TCP' | 'UDP';

const protocolOf = ({ protocol }: RemotePort): Protocol => (protocol === 'udp' ? 'UDP' : 'TCP');

function wrongProtocol({ protocol }: DeclaredPort, wanted: number | string, owner: string): Failure {
  const fact = `Port ${wanted} of ${owner} is ${protocol}`;
  if (protocol === 'TCP') return new Failure('not-udp', `${fact}. Forward it without /udp.`);
  const next = protocol === 'UDP' ? `Forward it as ${wanted}/udp, through a relay.` : 'Choose another port.';
  return new Failure('not-tcp', `${fact}, and Kubernetes forwards TCP only. ${next}`);
}

/** The declared port that `wanted` means. A number that is not declared gives undefined. */
function findPort<Port extends DeclaredPort>(
  ports: Port[],
  wanted: number | string,
  protocol: Protocol,
  owner: string,
): Port | undefined {
  const matches = ports.filter(({ port, name }) => port === wanted || name === wanted);
  const found = matches.find((port) => port.protocol === protocol);
  if (!found && matches[0]) throw wrongProtocol(matches[0], wanted, owner);
  return found;
}

function noSuchPort(ports: DeclaredPort[], wanted: number | string, owner: string): Failure {
  const known = ports.map(({ port, name }) => (name ? `${port} (${name})` : port)).join(', ');
  const next = known ? `It has ${known}.` : 'It declares none, so give a number on a pod.';
  return new Failure('port-not-found', `There is no port ${wanted} on ${owner}. ${next}`);
}

export const nodePort = (port: number, pod: string): Failure =>
  new Failure(
    'not-allowed',
    `Port ${port} of ${pod} is the node's, since the pod is on the host's network. Use a port that the pod declares.`,
  );

export interface ServicePorts {
  name: string;
  ports: ServicePort[];
  /** Whether it is only a name in DNS, behind which a port need not be declared. */
  open: boolean;
}

/** Undefined where the port is to be sought behind the service. */
function portOnService(spec: RemotePort, { name, ports, open }: ServicePorts): ServicePort | undefined {
  const { remote, podPortFirst } = spec;
  const found = findPort(ports, remote, protocolOf(spec), `service ${name}`);
  if (found || open || (podPortFirst && typeof remote === 'number')) return found;
  throw noSuchPort(ports, remote, `service ${name}`);
}

/** A number need not be declared, since a pod can listen on any port. */
function portOnPod(pod: PodFacts, wanted: number | string, protocol: Protocol): number {
  // TCP is what a container's port gets when its protocol is left out, so it says nothing against UDP.
  if (protocol === 'UDP' && typeof wanted === 'number') return wanted;
  const port = findPort(pod.ports, wanted, protocol, `pod ${pod.name}`)?.port ?? wanted;
  if (typeof port === 'string') throw noSuchPort(pod.ports, wanted, `pod ${pod.name}`);
  return port;
}

export interface ResolvedPort {
  onPod: number;
  /** The number that the user's name for the port stands for. */
  named: number;
}

export type PortResolver = (pod: PodFacts) => ResolvedPort;
export type EndpointPortResolver = (endpoint: Endpoint) => ResolvedPort;

/** Returns how to find the port on a pod. What is wrong with the service's side is thrown at once, pod or no pod. */
export function portResolver(spec: RemotePort, service?: ServicePorts): PortResolver {
  const { remote, podPortFirst } = spec;
  const onService = service && portOnService(spec, service);
  return (pod) => {
    const isPodPort =
      podPortFirst &&
      typeof remote === 'number' &&
      (pod.ports.some(({ port }) => port === remote) || service?.ports.some(({ target }) => target === remote));
    const onPod = portOnPod(pod, onService && !isPodPort ? onService.target : remote, protocolOf(spec));
    return { onPod, named: onService?.port ?? onPod };
  };
}

/** As in kube-proxy, an endpoint's port is the one with the name of the service's, and `targetPort` plays no part. */
export function endpointPortResolver(spec: RemotePort, service: ServicePorts): EndpointPortResolver {
  const { remote, podPortFirst } = spec;
  const onService = portOnService(spec, service);
  return ({ address, ports: all }) => {
    const ports = all.filter(({ protocol }) => protocol === protocolOf(spec));
    if (typeof remote === 'number' && (!onService || (podPortFirst && ports.some(({ port }) => port === remote)))) {
      return { onPod: remote, named: remote };
    }
    const name = onService ? (onService.name ?? '') : remote;
    const match = ports.find((port) => port.name === name);
    const onPod = match?.port ?? (match || service.open ? onService?.port : undefined);
    if (onPod !== undefined) return { onPod, named: onService?.port ?? onPod };
    const lack = `Endpoint ${address} of service ${service.name} has no ${name ? `port named ${name}` : 'unnamed port'}`;
    throw new Failure('port-not-found', `${lack}. The endpoints must name their ports as the service does.`);
  };
}

/** An ExternalName translates no port. One that it declares only gives a number a name. */
export const portBehindAlias = (spec: RemotePort, alias: ServicePorts): RemotePort => ({
  ...spec,
  remote: typeof spec.remote === 'number' ? spec.remote : (portOnService(spec, alias)?.port ?? spec.remote),
});

export function portOnHost(host: string, { remote }: RemotePort): ResolvedPort {
  if (typeof remote === 'number') return { onPod: remote, named: remote };
  throw new Failure('port-not-found', `The ports of ${host} have no names. Give a number in place of ${remote}.`);
}
