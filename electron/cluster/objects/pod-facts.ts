import type { V1ContainerStatus, V1PodSpec } from '@kubernetes/client-node';
import type { DeclaredPort } from '../../../shared/cluster';
import type { Json, Models } from './kinds';
import { revisionOf, type Revision } from './workload';

/** Containers first, then init containers, which is where kubectl seeks a port's name. */
export const declaredPorts = (spec: Json<V1PodSpec> | undefined): DeclaredPort[] =>
  [...(spec?.containers ?? []), ...(spec?.initContainers ?? [])]
    .flatMap(({ ports }) => ports ?? [])
    .map(({ containerPort, name, protocol }) => ({ port: containerPort, name, protocol: protocol ?? 'TCP' }));

export const isReady = (pod: Models['pod']): boolean =>
  pod.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;

export const hasEnded = ({ status }: Models['pod']): boolean => ['Succeeded', 'Failed'].includes(status?.phase ?? '');

/** The word that `kubectl get pods` shows, near enough. */
export function podStatus(pod: Models['pod']): string {
  const { phase = 'Pending', reason, initContainerStatuses, containerStatuses } = { ...pod.status };
  if (phase === 'Succeeded') return 'Completed';
  if (pod.metadata?.deletionTimestamp) return 'Terminating';
  const stuck = [...(initContainerStatuses ?? []), ...(containerStatuses ?? [])]
    .map(({ state }) => state?.waiting?.reason ?? (state?.terminated?.exitCode ? state.terminated.reason : undefined))
    .find(Boolean);
  return reason ?? stuck ?? (phase === 'Running' && !isReady(pod) ? 'Not ready' : phase);
}

/** What choosing a pod needs to know of it. */
export interface PodFacts {
  name: string;
  namespace: string;
  uid: string;
  /** In the phase Running, which a pod stays in while its containers crash. */
  running: boolean;
  /** Whether any container runs now, an init or ephemeral one too. */
  started: boolean;
  /** The ports that are declared only by containers which do not run now. */
  stoppedPorts: number[];
  /** Whether one of its own containers has stopped, or cannot start. */
  crashing: boolean;
  ended: boolean;
  ready: boolean;
  terminating: boolean;
  readySince: number;
  restarts: number;
  createdAt: number;
  status: string;
  ports: DeclaredPort[];
  /** Absent until it has a sandbox, and once it has ended. */
  ip?: string;
  /** One for each IP family, with `ip` first. */
  ips: string[];
  /** With `subdomain`, it gives the pod a name under the headless service of that name. */
  hostname?: string;
  subdomain?: string;
  /** Its IPs are then the node's, which other pods share. */
  hostNetwork: boolean;
  controller?: { kind: string; name: string };
  /** Present for a Deployment's pod. */
  revision?: Revision;
}

const timeOf = (time: string | undefined): number => Date.parse(time ?? '') || Number.MAX_SAFE_INTEGER;

const mostRestarts = (containers: Json<V1ContainerStatus>[] = []): number =>
  Math.max(0, ...containers.map(({ restartCount }) => restartCount || 0));

/** A pod that has ended still shows its IPs, though another pod may have them by now. */
function podIPs(pod: Models['pod']): string[] {
  const shown = [pod.status?.podIP, ...(pod.status?.podIPs ?? []).map(({ ip }) => ip)];
  return hasEnded(pod) ? [] : [...new Set(shown.flatMap((ip) => ip || []))];
}

function containerFacts(pod: Models['pod']): Pick<PodFacts, 'started' | 'stoppedPorts' | 'crashing'> {
  const { spec, status } = pod;
  const statuses = [...(status?.containerStatuses ?? []), ...(status?.initContainerStatuses ?? [])];
  const runs = ({ state }: Pick<Json<V1ContainerStatus>, 'state'> = {}): boolean =>
    state?.running !== undefined || (status?.phase === 'Running' && !state?.waiting && !state?.terminated);
  // A debug container may serve any port of a pod that crashes.
  const debugged = status?.ephemeralContainerStatuses?.some(({ state }) => state?.running) ?? false;
  // An init container that has done its work says nothing of who serves its port now.
  const lasting = [
    ...(spec?.containers ?? []),
    ...(spec?.initContainers ?? []).filter(({ restartPolicy }) => restartPolicy || status?.phase !== 'Running'),
  ];
  const portsWhere = (running: boolean): number[] =>
    lasting
      .filter(({ name }) => runs(statuses.find((each) => each.name === name)) === running)
      .flatMap(({ ports }) => (ports ?? []).map(({ containerPort }) => containerPort));
  const served = portsWhere(true);
  return {
    started: !hasEnded(pod) && (debugged || (statuses.length > 0 ? statuses.some(runs) : runs())),
    crashing:
      status?.phase === 'Running' &&
      (status.containerStatuses ?? []).some((each) => !runs(each) && each.state?.terminated?.exitCode !== 0),
    stoppedPorts: debugged ? [] : portsWhere(false).filter((port) => !served.includes(port)),
  };
}

export function podFacts(pod: Models['pod']): PodFacts {
  const { metadata, spec, status } = pod;
  const ips = podIPs(pod);
  const controller = metadata?.ownerReferences?.find((owner) => owner.controller);
  return {
    name: metadata?.name ?? '',
    namespace: metadata?.namespace ?? '',
    uid: metadata?.uid ?? metadata?.name ?? '',
    running: status?.phase === 'Running',
    ...containerFacts(pod),
    ended: hasEnded(pod),
    ready: isReady(pod),
    terminating: Boolean(metadata?.deletionTimestamp),
    readySince: timeOf(status?.conditions?.find(({ type }) => type === 'Ready')?.lastTransitionTime),
    restarts: mostRestarts(status?.containerStatuses),
    createdAt: timeOf(metadata?.creationTimestamp),
    status: podStatus(pod),
    ports: declaredPorts(spec),
    ip: ips[0],
    ips,
    hostname: spec?.hostname,
    subdomain: spec?.subdomain,
    hostNetwork: spec?.hostNetwork === true,
    controller: controller && { kind: controller.kind, name: controller.name },
    revision: revisionOf(pod),
  };
}
