// Which service, and so which pods, serve an Ingress or a Gateway.
import type { DeclaredPort } from '../../../../shared/cluster';
import type { GatewayUse, IngressController, RouteUse, SecretRef } from '../../../../shared/tls-secrets';
import { Failure } from '../../../base/failure';
import { oncePerKey } from '../../../base/memoize';
import type { Cluster } from '../../../cluster/cluster';
import type { Query } from '../../../cluster/objects/query';
import { objectKey, summarize, type ServicePort, type Summary } from '../../../cluster/objects/summary';
import { workloadOf } from '../../../cluster/objects/workload';
import { list } from '../../../cluster/watch/api';
import { podFacts, type PodFacts } from '../inventory/pod-facts';
import { selectsOnly } from '../inventory/route-feeds';

export interface NamedController extends Omit<IngressController, 'ingressClass'> {
  /** Without one, it serves every route for which no other is named or found. */
  ingressClass?: string;
}

export interface ControllerSearch {
  cluster: Cluster;
  controllers: readonly NamedController[];
  signal: AbortSignal;
}

export interface ControllerPlace {
  namespace: string;
  name: string;
  /** By the user, so it is an error if it cannot be asked. */
  isNamed: boolean;
}

export interface Backends {
  service: Summary;
  pods: { pod: PodFacts; workload?: string }[];
}

export const isTcp = ({ protocol }: Pick<DeclaredPort, 'protocol'>): boolean => protocol === 'TCP';

export const isLeaving = ({ phase, terminating }: PodFacts): boolean =>
  terminating || phase === 'Succeeded' || phase === 'Failed';

/** By a list, since the view needs that permission anyway. */
export async function readServices(
  { cluster, signal }: ControllerSearch,
  query: Omit<Query<'service'>, 'kind'>,
): Promise<Summary[]> {
  const found: Summary[] = [];
  await list(cluster, { ...query, kind: 'service' }, signal, (service) => found.push(summarize('service', service)));
  return found;
}

const unusable = ({ namespace, name }: Pick<Summary, 'namespace' | 'name'>, what: string): Failure =>
  new Failure('controller-unusable', `Service ${name} in ${namespace} ${what}. Name the controller's own service.`);

/** A shared controller, as Traefik is, may map a Gateway's port to its service's target port. */
export function servicePortFor(service: Summary, wanted: number | undefined): ServicePort {
  const ports = service.servicePorts?.filter(isTcp) ?? [];
  const port =
    ports.find((each) => each.port === wanted) ??
    ports.find((each) => each.target === wanted) ??
    ports.find((each) => each.port === 443) ??
    ports.find((each) => /https|websecure|tls/.test(each.name ?? '')) ??
    (ports.length === 1 ? ports[0] : undefined);
  if (!port) throw unusable(service, `has no port ${wanted ?? 443}, and none named https`);
  return port;
}

/** For one check of one Secret. It makes each request once. */
export class Controllers {
  readonly #services = oncePerKey<Summary[]>();
  readonly #backends = oncePerKey<Backends>();

  constructor(
    private readonly search: ControllerSearch,
    private readonly secret: SecretRef,
  ) {}

  /** The one that is named for its class, or else those that were made for a Gateway, or else the one for all classes. */
  async of(route: RouteUse): Promise<ControllerPlace[]> {
    const namedFor = (wanted: string | undefined): ControllerPlace[] =>
      this.search.controllers
        .filter(({ context, ingressClass }) => context === this.secret.context && ingressClass === wanted)
        .slice(-1)
        .map(({ namespace, service: name }) => ({ namespace, name, isNamed: true }));
    const named = namedFor(route.ingressClass ?? '');
    if (named.length > 0) return named;
    const found = route.kind === 'gateway' ? await this.#servicesOf(route) : [];
    return found.length > 0
      ? found.map(({ namespace, name }) => ({ namespace, name, isNamed: false }))
      : namedFor(undefined);
  }

  backends(place: ControllerPlace): Promise<Backends> {
    return this.#backends(objectKey(place), async () => {
      const { cluster, signal } = this.search;
      const { namespace, name } = place;
      const [service] = await readServices(this.search, { namespace, name });
      if (!service) throw unusable(place, 'does not exist');
      if (!service.selector) throw unusable(place, 'has no selector');
      const pods: Backends['pods'] = [];
      await list(cluster, { kind: 'pod', namespace, labelSelector: service.selector }, signal, (each) => {
        const pod = podFacts(each);
        if (!isLeaving(pod)) pods.push({ pod, workload: workloadOf(each) });
      });
      if (pods.length === 0) throw unusable(place, 'has no pods');
      return { service, pods };
    });
  }

  /** Only those that have a listener's port, since a Gateway's pods often have a service for metrics too. */
  async #servicesOf({ servedBy, listeners }: GatewayUse): Promise<Summary[]> {
    const read = (namespace: string | null, labelSelector?: string): Promise<Summary[]> =>
      this.#services(`${namespace} ${labelSelector}`, () =>
        readServices(this.search, { namespace, labelSelector }).catch(() => []),
      );
    const listening = (services: Summary[]): Summary[] => {
      const fitting = services.filter(({ servicePorts = [] }) =>
        servicePorts.some((each) => listeners.some(({ port }) => port === each.port || port === each.target)),
      );
      return [...new Map(fitting.map((each) => [each.selector, each])).values()];
    };
    if ('labels' in servedBy) {
      return listening(
        (await read(this.secret.namespace)).filter(({ selector = '' }) => selectsOnly(selector, servedBy.labels)),
      );
    }
    const { namespace, name } = servedBy;
    const beside = listening(await read(namespace, `gateway.networking.k8s.io/gateway-name=${name}`));
    // Envoy Gateway runs its proxies in a namespace of its own.
    const owner = 'gateway.envoyproxy.io/owning-gateway';
    return beside.length > 0
      ? beside
      : listening(await read(null, `${owner}-name=${name},${owner}-namespace=${namespace}`));
  }
}
