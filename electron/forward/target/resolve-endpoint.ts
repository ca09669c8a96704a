import { isIP } from 'node:net';
import { distinctEndpoints, SERVICE_NAME_LABEL, type Endpoint } from '../../cluster/objects/endpoints';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import type { Query } from '../../cluster/objects/query';
import type { Summary } from '../../cluster/objects/summary';
import type { Backend } from './backend';
import {
  forbidden,
  noBackends,
  mayReachHosts,
  noPod,
  outOfReach,
  PENDING,
  podsIn,
  type Resolution,
  type Search,
} from './resolution';
import type { EndpointPortResolver } from './ports';
import type { Views } from './views';

/** Only the endpoints tell of a failover, since the old primary goes on answering. */
const POLL_MS = 500;
/** Each costs a watch, and many would be merged into one of the whole namespace. A connection tries no more pods. */
const MAX_FOLLOWED = 3;

/** A service's endpoints, each once. Undefined while an answer is still to come. */
export function readEndpoints(views: Views, { namespace, name }: Summary): Endpoint[] | undefined {
  const slices: Query = { kind: 'endpointslice', namespace, labelSelector: `${SERVICE_NAME_LABEL}=${name}` };
  const legacy: Query = { kind: 'endpoints', namespace, name };
  const view = views.optional(slices, POLL_MS) ?? views.optional(legacy, POLL_MS);
  // Either permission will do, so both are tried until one is granted.
  if (!view) for (const query of [slices, legacy]) views.required(query, POLL_MS);
  if (!view?.synced) return undefined;
  return distinctEndpoints([...view.items.values()].flatMap(({ endpoints }) => endpoints ?? []));
}

function isAt({ pod, address }: Endpoint, backend: Backend | undefined): boolean {
  if (backend?.kind !== 'pod') return !pod && address === backend?.name;
  return pod ? pod.name === backend.name && pod.namespace === backend.namespace : backend.ips.includes(address);
}

function hasPorts(endpoint: Endpoint, resolvers: EndpointPortResolver[]): boolean {
  try {
    for (const resolve of resolvers) resolve(endpoint);
    return true;
  } catch {
    return false;
  }
}

/** The few serving endpoints that are worth following, best first. */
export const shortlist = ({ current }: Search, endpoints: Endpoint[], resolvers: EndpointPortResolver[]): Endpoint[] =>
  endpoints
    .filter(({ serving }) => serving)
    .map((endpoint) => ({ endpoint, fits: hasPorts(endpoint, resolvers), isCurrent: isAt(endpoint, current) }))
    .toSorted(
      (a, b) =>
        Number(b.fits) - Number(a.fits) ||
        Number(a.endpoint.terminating) - Number(b.endpoint.terminating) ||
        Number(b.isCurrent) - Number(a.isCurrent) ||
        Number(!a.endpoint.pod) - Number(!b.endpoint.pod) ||
        a.endpoint.address.localeCompare(b.endpoint.address),
    )
    .slice(0, MAX_FOLLOWED)
    .map(({ endpoint }) => endpoint);

/** Looks in the service's namespace first, since that is the usual place and needs the least permission. */
function podWithAddress(
  { spec, views }: Search,
  { address: ip, ports }: Endpoint,
  home: string,
): PodFacts | 'pending' | undefined {
  if (!isIP(ip)) return undefined;
  // A node's IP is that of every pod on the host's network, and of the node's own programs.
  const isOwner = (pod: PodFacts): boolean =>
    !pod.hostNetwork || pod.ports.some(({ port }) => ports.some((each) => each.port === port));
  for (const namespace of new Set([home, ...(spec.withinNamespaces ?? [null])])) {
    const query: Query = { kind: 'pod', namespace, ip };
    const view = namespace === home ? views.required(query) : views.optional(query);
    if (view && !view.synced) return 'pending';
    const pod = view && podsIn(view).find(isOwner);
    if (pod) return pod;
  }
  return undefined;
}

/** Where one serving endpoint of a service resolutions. */
export function resolveEndpoint(
  search: Search,
  service: Summary,
  endpoint: Endpoint,
  resolvers: EndpointPortResolver[],
): Resolution {
  const { spec, views } = search;
  const { pod: ref, address } = endpoint;
  const label = `service ${service.name}`;
  const { terminating } = endpoint;
  const leadTo = (backend: Backend): Resolution => ({
    candidates: [{ backend, ports: () => resolvers.map((resolve) => resolve(endpoint)) }],
    ifNone: noPod(`the ${label} has no ready endpoints`),
  });
  // Whoever writes the endpoints decides who serves, whatever the pod's own probe says.
  const leadToPod = (pod: PodFacts): Resolution =>
    leadTo({ kind: 'pod', ...pod, ready: true, terminating: terminating || pod.terminating });

  if (ref) {
    const refusal = forbidden(spec, ref.namespace, label);
    if (refusal) return noBackends(refusal);
    const view = views.required({ kind: 'pod', namespace: ref.namespace, name: ref.name });
    if (!view.synced) return PENDING;
    // A primary that was recreated under its old name comes back as a replica.
    const pod = podsIn(view).find(({ uid, ips }) => !ref.uid || uid === ref.uid || ips.includes(address));
    return pod ? leadToPod(pod) : noBackends(noPod(`the endpoints of ${label} name a pod ${ref.name} that is gone`));
  }
  if (mayReachHosts(spec)) return leadTo({ kind: 'host', name: address, terminating });
  const pod = podWithAddress(search, endpoint, service.namespace);
  if (pod === 'pending') return PENDING;
  if (pod) return leadToPod(pod);
  return noBackends(outOfReach(spec, `The ${label} leads to ${address}, and no pod was found with that address`));
}
