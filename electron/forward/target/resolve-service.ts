import { isIP } from 'node:net';
import type { RemotePort } from '../../../shared/forward';
import { Failure } from '../../base/failure';
import type { Endpoint } from '../../cluster/objects/endpoints';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import { objectKey, type Summary } from '../../cluster/objects/summary';
import { resolveEndpoint, readEndpoints, shortlist } from './resolve-endpoint';
import {
  forbidden,
  noBackends,
  ofHost,
  mayReachHosts,
  noPod,
  PENDING,
  podsIn,
  ofPods,
  type Candidate,
  type Resolution,
  type Search,
  selectsByRole,
} from './resolution';
import {
  endpointPortResolver,
  portBehindAlias,
  portResolver,
  nodePort,
  type ResolvedPort,
  type ServicePorts,
} from './ports';
import { answersTo, parseServiceName } from './service-name';

/** Each service on the way costs a watch. */
const MAX_HOPS = 8;
/** Under any other zone, a name of a service's form may as well be a host's. */
const CLUSTER_ZONES = ['', 'cluster.local'];

/** One service on the way from a target to its pods. */
export interface Hop {
  service: Summary;
  /** What is asked of this service. */
  ports: RemotePort[];
  /** Narrows a headless service to one pod. */
  hostname?: string;
  /** The services that led here, as `namespace/name`. */
  trail: string[];
}

const portsOf = ({ name, servicePorts = [] }: Summary, open: boolean): ServicePorts => ({
  name,
  ports: servicePorts,
  open,
});

const onward = ({ service, trail }: Hop): string[] => [...trail, objectKey(service)];

function throughSelector({ views }: Search, { service, ports, hostname }: Hop): Resolution {
  const { name, namespace, selector, headless = false } = service;
  const view = views.required({ kind: 'pod', namespace, labelSelector: selector });
  // A headless service is only a name for its pods, and works on any port.
  const resolvers = ports.map((port) => portResolver(port, portsOf(service, headless)));
  if (!view.synced) return PENDING;
  const isWanted = (pod: PodFacts): boolean =>
    !hostname || answersTo(hostname, pod.subdomain === name ? pod.hostname : undefined, pod.ips);
  const ifEmpty = `the service ${name} has no ${hostname ? `pod with the hostname ${hostname}` : 'pods'}`;
  return { ...ofPods(podsIn(view).filter(isWanted), resolvers, ifEmpty), byRole: selectsByRole(selector) };
}

function throughExternalName(search: Search, hop: Hop, host: string): Resolution {
  const { spec, views } = search;
  const label = `service ${hop.service.name}`;
  const ports = hop.ports.map((port) => portBehindAlias(port, portsOf(hop.service, true)));
  const asHost = (): Resolution =>
    ofHost(spec, host, ports, `The ${label} leads to ${host}, which is outside the cluster`);
  const named = parseServiceName(host);
  if (!named) return asHost();

  const { name, namespace, hostname, zone } = named;
  const refusal = forbidden(spec, namespace, label);
  if (refusal) return noBackends(refusal);
  const query = { kind: 'service', namespace, name } as const;
  const isClusterName = CLUSTER_ZONES.includes(zone);
  // A relay can ask the cluster's DNS, which takes no permission.
  const view = isClusterName && !mayReachHosts(spec) ? views.required(query) : views.optional(query);
  if (!view) {
    return ofHost(
      spec,
      host,
      ports,
      `The ${label} leads to ${host}, and you may not read services in namespace ${namespace}`,
    );
  }
  if (!view.synced) return PENDING;
  const [service] = view.items.values();
  if (service && (!hostname || service.headless))
    return resolveService(search, { service, ports, hostname, trail: onward(hop) });
  if (!service && !isClusterName) return asHost();
  const missing = `there is no ${service ? 'headless ' : ''}service ${name} in namespace ${namespace}`;
  throw new Failure('not-found', `The ${label} leads to ${host}, but ${missing}. Check its externalName.`);
}

/** A headless service's endpoint may be another service's cluster IP, as that of Crunchy's primary is. */
function serviceAt(
  { views }: Search,
  { namespace, headless }: Summary,
  { address: ip, pod }: Endpoint,
): Summary | 'pending' | undefined {
  if (!headless || pod || !isIP(ip)) return undefined;
  // Services can be selected by cluster IP from Kubernetes 1.31.
  const view = views.optional({ kind: 'service', namespace, ip }) ?? views.optional({ kind: 'service', namespace });
  if (view && !view.synced) return 'pending';
  return [...(view?.items.values() ?? [])].find(({ clusterIPs }) => clusterIPs?.includes(ip));
}

function throughEndpoints(search: Search, hop: Hop): Resolution {
  const { service, ports, hostname } = hop;
  const listed = readEndpoints(search.views, service);
  const resolvers = ports.map((port) => endpointPortResolver(port, portsOf(service, service.headless === true)));
  if (!listed) return PENDING;
  const endpoints = listed.filter((each) => !hostname || answersTo(hostname, each.hostname, [each.address]));

  const resolutions = shortlist(search, endpoints, resolvers).map((endpoint): Resolution => {
    const next = serviceAt(search, service, endpoint);
    if (next === 'pending') return PENDING;
    if (!next) return resolveEndpoint(search, service, endpoint, resolvers);
    const here = resolvers.map((resolve) => resolve(endpoint));
    const asked = ports.map(({ protocol, remote }, index) => ({
      protocol,
      remote: here[index]?.onPod ?? remote,
    }));
    const { candidates, ifNone } = resolveService(search, { service: next, ports: asked, trail: onward(hop) });
    return {
      candidates: candidates.map(({ backend, ports: there }) => ({
        backend,
        ports: () => there().map(({ onPod, named }, index) => ({ onPod, named: here[index]?.named ?? named })),
      })),
      ifNone,
    };
  });
  if (resolutions.length === 0) {
    const lack = `no ${endpoints.length > 0 ? 'ready ' : ''}${hostname ? `endpoint with the hostname ${hostname}` : 'endpoints'}`;
    return noBackends(noPod(`the service ${service.name} has no selector and ${lack}`));
  }
  return {
    candidates: resolutions.flatMap(({ candidates }) => candidates),
    ifNone: resolutions.every(({ ifNone }) => ifNone) ? resolutions[0]?.ifNone : undefined,
    // Someone keeps these endpoints by hand, as Patroni does for its primary.
    byRole: true,
  };
}

/** A headless service works on any port, but on a pod of the host's network those that nobody declares are the node's. */
function withoutNodePorts(candidate: Candidate, { servicePorts = [] }: Summary): Candidate {
  const { backend, ports } = candidate;
  if (backend.kind === 'host' || !backend.hostNetwork) return candidate;
  const check = (resolved: ResolvedPort): ResolvedPort => {
    const { named, onPod } = resolved;
    if (servicePorts.some(({ port }) => port === named) || backend.ports.some(({ port }) => port === onPod))
      return resolved;
    throw nodePort(onPod, backend.name);
  };
  return { backend, ports: () => ports().map(check) };
}

/** Where a service leads: by its ExternalName, its selector or its endpoints. */
export function resolveService(search: Search, hop: Hop): Resolution {
  const { service, trail } = hop;
  const loops = trail.includes(objectKey(service));
  if (loops || trail.length >= MAX_HOPS) {
    const fault = loops ? 'lead to one another in a loop' : `form a chain of more than ${MAX_HOPS}`;
    throw new Failure(
      'service-loop',
      `These services ${fault}: ${onward(hop).join(', ')}. Point one of them elsewhere.`,
    );
  }
  if (service.externalName) return throughExternalName(search, hop, service.externalName);
  const resolution = service.selector ? throughSelector(search, hop) : throughEndpoints(search, hop);
  if (!search.spec.withinNamespaces) return resolution;
  return { ...resolution, candidates: resolution.candidates.map((each) => withoutNodePorts(each, service)) };
}
