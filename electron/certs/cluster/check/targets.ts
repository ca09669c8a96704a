// Which pods to ask about a Secret, on which ports, and under which server names.
import type { DeclaredPort } from '../../../../shared/cluster';
import type { Problem } from '../../../../shared/problem';
import {
  isRoute,
  kindOfRoute,
  type PodUse,
  type RouteUse,
  type TlsSecret,
  type WebhookUse,
} from '../../../../shared/tls-secrets';
import { toProblem } from '../../../base/failure';
import { oncePerKey } from '../../../base/memoize';
import { labelMatcher } from '../../../cluster/objects/selector';
import type { ServicePort, Summary } from '../../../cluster/objects/summary';
import type { SecretInventory } from '../inventory/inventory';
import { runOf, type PodFacts } from '../inventory/pod-facts';
import {
  Controllers,
  isLeaving,
  isTcp,
  readServices,
  servicePortFor,
  type Backends,
  type ControllerSearch,
} from './controllers';
import { askKey, type Ask } from './handshakes';
import type { Path } from './judge';
import { fittingServerName } from './names';

export interface TargetPort extends Ask {
  path: Path;
  /** Those whose requests come to this port. */
  webhooks: WebhookUse[];
}

export interface Target {
  namespace: string;
  name: string;
  route?: RouteUse;
  run?: string;
  workload?: string;
  ports: TargetPort[];
  /** Why it has no port to ask. */
  problem?: Problem;
}

export interface Survey extends ControllerSearch {
  inventory: Pick<SecretInventory, 'pod' | 'unmatchedWebhooks'>;
  secret: TlsSecret;
  /** Those of the Secret's certificate. */
  names: string[];
}

interface Hook {
  use: WebhookUse;
  /** Absent if it could not be read. */
  service?: Summary;
}

const MAX_PORTS = 32;

const tcpPorts = ({ containers }: PodFacts): DeclaredPort[] =>
  containers.flatMap(({ role, ports }) => (role === 'init' ? [] : ports.filter(isTcp)));

const portOn = (pod: PodFacts, { target }: ServicePort): number | undefined =>
  typeof target === 'number' ? target : tcpPorts(pod).find(({ name }) => name === target)?.port;

function reach(
  pod: PodFacts,
  ports: TargetPort[],
  lack: string,
): Pick<Target, 'namespace' | 'name' | 'run' | 'ports' | 'problem'> {
  const { namespace, name, phase, status } = pod;
  const run = runOf(pod);
  if (phase !== 'Running') {
    const problem = { code: 'not-running', message: `${name} is not running (${status}). Check again once it is.` };
    return { namespace, name, run, ports: [], problem };
  }
  if (ports.length > 0) return { namespace, name, run, ports };
  const message = `${name} declares ${lack}. If it serves TLS, add that port to its container's ports.`;
  return { namespace, name, run, ports, problem: { code: 'no-ports', message } };
}

/** A container that has no mount of its own can only have the files from another. */
function pathTo(pod: PodFacts, mounts: PodUse['mounts'], port: number): Path {
  const owner = pod.containers.find(({ ports }) => ports.some((each) => isTcp(each) && each.port === port));
  const own = mounts.filter(({ container }) => container === owner?.name);
  const isInit = (container: string): boolean =>
    pod.containers.some(({ name, role }) => name === container && role === 'init');
  return {
    kind: 'mounts',
    mounts: (own.length > 0 ? own : mounts).map(({ container, delivery, at }) => ({
      delivery,
      at,
      init: isInit(container),
    })),
    startedAt: owner?.startedAt,
  };
}

/** Without its service, a webhook is taken to come to a pod's only port. */
function hookPort({ use, service }: Hook, pod: PodFacts): number | undefined {
  const declared = tcpPorts(pod);
  if (!service) return declared.length === 1 ? declared[0]?.port : undefined;
  const port = service.servicePorts?.find((each) => isTcp(each) && each.port === use.service.port);
  return port && service.selector && labelMatcher(service.selector)?.(pod.labels) ? portOn(pod, port) : undefined;
}

function podTarget({ inventory, secret, names }: Survey, use: PodUse, hooks: Hook[]): Target[] {
  const pod = inventory.pod(secret.namespace, use.name);
  const mounts = use.mounts.filter(({ noCertificate }) => !noCertificate);
  if (!pod || isLeaving(pod) || mounts.length === 0) return [];
  const declared = tcpPorts(pod);
  const numbers = new Set([...hooks.flatMap((hook) => hookPort(hook, pod) ?? []), ...declared.map(({ port }) => port)]);
  const ports = [...numbers].slice(0, MAX_PORTS).map((port) => {
    const webhooks = hooks.filter((hook) => hookPort(hook, pod) === port).map((hook) => hook.use);
    const hosts = webhooks.map(({ service }) => `${service.name}.${secret.namespace}.svc`);
    const portName = declared.find((each) => each.port === port)?.name;
    return { port, portName, serverName: fittingServerName(names, hosts), path: pathTo(pod, mounts, port), webhooks };
  });
  return [{ ...reach(pod, ports, 'no TCP port'), workload: use.workload }];
}

/** Each listener of a Gateway has a port and hosts of its own. */
function controllerTargets({ service, pods }: Backends, route: RouteUse, names: string[]): Target[] {
  const listeners: { port?: number; hosts: string[] }[] = route.kind === 'gateway' ? route.listeners : [route];
  const asks = listeners.slice(0, MAX_PORTS).map(({ port, hosts }) => ({
    onService: servicePortFor(service, port),
    serverName: fittingServerName(names, hosts),
  }));
  return pods.map(({ pod, workload }) => {
    const ports = asks.flatMap(({ onService, serverName }): TargetPort[] => {
      const port = portOn(pod, onService);
      return port === undefined ? [] : [{ port, serverName, path: { kind: 'controller' }, webhooks: [] }];
    });
    const distinct = [...new Map(ports.map((each) => [askKey(each), each])).values()];
    return { ...reach(pod, distinct, `no port named ${asks[0]?.onService.target}`), route, workload };
  });
}

/**
 * Pods that have ended or are terminating are left out, and so are those that get no certificate from the Secret.
 * `unasked` names the routes whose pods are not known.
 */
export async function findTargets(survey: Survey): Promise<{ targets: Target[]; unasked: string[] }> {
  const { inventory, secret, names } = survey;
  const services = oncePerKey<Summary[]>();
  const controllers = new Controllers(survey, secret);
  async function hookOf(use: WebhookUse): Promise<Hook> {
    const { name } = use.service;
    const [service] = await services(name, () => readServices(survey, { namespace: secret.namespace, name })).catch(
      () => [],
    );
    return { use, service };
  }
  async function behind(route: RouteUse): Promise<Target[]> {
    const found = await controllers.of(route);
    const each = found.map(async (place): Promise<Target[]> => {
      try {
        return controllerTargets(await controllers.backends(place), route, names);
      } catch (error) {
        if (!place.isNamed) return [];
        const cause = toProblem(error);
        // Whatever went wrong, no pod was asked, and the code must say so.
        const problem = cause.code === 'forbidden' ? cause : { ...cause, code: 'controller-unusable' };
        return [{ namespace: place.namespace, name: place.name, route, ports: [], problem }];
      }
    });
    return (await Promise.all(each)).flat();
  }
  const routes = secret.uses.filter(isRoute);
  const podUses = secret.uses.filter((use) => use.kind === 'pod');
  const [hooks, possibleHooks, ofRoutes] = await Promise.all([
    Promise.all(secret.uses.filter((use) => use.kind === 'webhook').map(hookOf)),
    Promise.all(podUses.length > 0 ? inventory.unmatchedWebhooks(secret.namespace).map(hookOf) : []),
    Promise.all(routes.map(behind)),
  ]);
  const allHooks = [...hooks, ...possibleHooks.filter(({ service }) => service)];
  return {
    targets: [...podUses.flatMap((use) => podTarget(survey, use, allHooks)), ...ofRoutes.flat()],
    unasked: routes
      .filter((_, index) => ofRoutes[index]?.length === 0)
      .map(
        (route) =>
          `${kindOfRoute(route)} ${route.kind === 'gateway' ? route.namespace : secret.namespace}/${route.name}`,
      ),
  };
}
