// Which pods to ask about a Secret, on which ports, and under which server names.
import type { DeclaredPort } from '../../../../shared/cluster';
import type { Problem } from '../../../../shared/problem';
import type { IngressController, PodUse, SecretUse, TlsSecret, WebhookUse } from '../../../../shared/tls-secrets';
import { Failure, toProblem } from '../../../base/failure';
import { oncePerKey } from '../../../base/memoize';
import type { Cluster } from '../../../cluster/cluster';
import { labelMatcher } from '../../../cluster/objects/selector';
import { summarize, type ServicePort, type Summary } from '../../../cluster/objects/summary';
import { workloadOf } from '../../../cluster/objects/workload';
import { list } from '../../../cluster/watch/api';
import type { SecretInventory } from '../inventory/inventory';
import { podFacts, type PodFacts } from '../inventory/pod-facts';
import type { Ask } from './handshakes';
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
  ingress?: string;
  workload?: string;
  ports: TargetPort[];
  /** Why it has no port to ask. */
  problem?: Problem;
}

export interface Survey {
  cluster: Cluster;
  inventory: Pick<SecretInventory, 'pod'>;
  secret: TlsSecret;
  /** Those of the Secret's certificate. */
  names: string[];
  controllers: readonly IngressController[];
  signal: AbortSignal;
}

type IngressUse = Extract<SecretUse, { kind: 'ingress' }>;
interface Hook {
  use: WebhookUse;
  /** Absent if it could not be read. */
  service?: Summary;
}

const MAX_PORTS = 32;

const isTcp = ({ protocol }: DeclaredPort): boolean => protocol === 'TCP';
const tcpPorts = ({ containers }: PodFacts): DeclaredPort[] =>
  containers.flatMap(({ role, ports }) => (role === 'init' ? [] : ports.filter(isTcp)));
const isLeaving = ({ phase, terminating }: PodFacts): boolean =>
  terminating || phase === 'Succeeded' || phase === 'Failed';

const portOn = (pod: PodFacts, { target }: ServicePort): number | undefined =>
  typeof target === 'number' ? target : tcpPorts(pod).find(({ name }) => name === target)?.port;

function reach(
  pod: PodFacts,
  ports: TargetPort[],
  lack: string,
): Pick<Target, 'namespace' | 'name' | 'ports' | 'problem'> {
  const { namespace, name, phase, status } = pod;
  if (phase !== 'Running') {
    const problem = { code: 'not-running', message: `${name} is not running (${status}). Check again once it is.` };
    return { namespace, name, ports: [], problem };
  }
  if (ports.length > 0) return { namespace, name, ports };
  const message = `${name} declares ${lack}. If it serves TLS, add that port to its container's ports.`;
  return { namespace, name, ports, problem: { code: 'no-ports', message } };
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

/** By a list, since the view needs that permission anyway. */
async function readService({ cluster, signal }: Survey, namespace: string, name: string): Promise<Summary | undefined> {
  let found: Summary | undefined;
  await list(
    cluster,
    { kind: 'service', namespace, name },
    signal,
    (service) => (found = summarize('service', service)),
  );
  return found;
}

interface Backends {
  port: ServicePort;
  pods: { pod: PodFacts; workload?: string }[];
}

async function readController(survey: Survey, { namespace, service: name }: IngressController): Promise<Backends> {
  const lacks = (what: string): Failure =>
    new Failure(
      'controller-unusable',
      `Service ${name} in ${namespace} ${what}. Name the ingress controller's own service.`,
    );
  const service = await readService(survey, namespace, name);
  if (!service) throw lacks('does not exist');
  if (!service.selector) throw lacks('has no selector');
  const ports = service.servicePorts?.filter(isTcp) ?? [];
  const port =
    ports.find((each) => each.port === 443) ??
    ports.find((each) => /https|websecure|tls/.test(each.name ?? '')) ??
    (ports.length === 1 ? ports[0] : undefined);
  if (!port) throw lacks('has no port 443, and none named https');
  const pods: Backends['pods'] = [];
  await list(survey.cluster, { kind: 'pod', namespace, labelSelector: service.selector }, survey.signal, (each) => {
    const pod = podFacts(each);
    if (!isLeaving(pod)) pods.push({ pod, workload: workloadOf(each) });
  });
  if (pods.length === 0) throw lacks('has no pods');
  return { port, pods };
}

function controllerTargets({ port: onService, pods }: Backends, ingress: IngressUse, names: string[]): Target[] {
  const serverName = fittingServerName(names, ingress.hosts);
  return pods.map(({ pod, workload }) => {
    const port = portOn(pod, onService);
    const ports: TargetPort[] =
      port === undefined ? [] : [{ port, serverName, path: { kind: 'controller' }, webhooks: [] }];
    return { ...reach(pod, ports, `no port named ${onService.target}`), ingress: ingress.name, workload };
  });
}

export const controllerOf = (
  controllers: readonly IngressController[],
  context: string,
  { ingressClass = '' }: IngressUse,
): IngressController | undefined =>
  controllers.find((each) => each.context === context && each.ingressClass === ingressClass);

/** Pods that have ended or are terminating are left out, and so are those that get no certificate from the Secret. */
export async function findTargets(survey: Survey): Promise<Target[]> {
  const { secret, controllers, names } = survey;
  const services = oncePerKey<Summary | undefined>();
  const backends = oncePerKey<Backends>();
  async function hookOf(use: WebhookUse): Promise<Hook> {
    const { name } = use.service;
    return {
      use,
      service: await services(name, () => readService(survey, secret.namespace, name)).catch(() => undefined),
    };
  }
  async function behind(ingress: IngressUse): Promise<Target[]> {
    const controller = controllerOf(controllers, secret.context, ingress);
    if (!controller) return [];
    const { namespace, service } = controller;
    try {
      return controllerTargets(
        await backends(`${namespace}/${service}`, () => readController(survey, controller)),
        ingress,
        names,
      );
    } catch (error) {
      const cause = toProblem(error);
      // Whatever went wrong, no pod was asked, and the code must say so.
      const problem = cause.code === 'forbidden' ? cause : { ...cause, code: 'controller-unusable' };
      return [{ namespace, name: service, ingress: ingress.name, ports: [], problem }];
    }
  }
  const [hooks, ofControllers] = await Promise.all([
    Promise.all(secret.uses.filter((use) => use.kind === 'webhook').map(hookOf)),
    Promise.all(secret.uses.filter((use) => use.kind === 'ingress').map(behind)),
  ]);
  const own = secret.uses.flatMap((use) => (use.kind === 'pod' ? podTarget(survey, use, hooks) : []));
  return [...own, ...ofControllers.flat()];
}
