import type { ForwardSpec, RemotePort } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { usesRelay } from '../../../shared/relay';
import { Failure } from '../../base/failure';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import type { Summary } from '../../cluster/objects/summary';
import type { View } from '../../cluster/watch/view';
import type { Backend } from './backend';
import { portOnHost, type PortResolver, type ResolvedPort } from './ports';
import type { Views } from './views';

/** What is to be reached. */
export interface TargetSpec extends Pick<ForwardSpec, 'namespace' | 'target' | 'relay'> {
  ports: RemotePort[];
  /** The only namespaces that an ExternalName or an endpoint may lead to. */
  withinNamespaces?: string[];
  /** The target is a pod that the caller has just listed. It is neither read nor followed, and is tried only once. */
  listed?: boolean;
}

/** What resolving a target goes by. */
export interface Search {
  spec: TargetSpec;
  views: Views;
  /** Where connections went last. */
  current: Backend | undefined;
}

export interface Candidate {
  backend: Backend;
  /** In the spec's order. Throws if it lacks one. */
  ports: () => ResolvedPort[];
}

/** All that a target selects, as far as is known. */
export interface Resolution {
  candidates: Candidate[];
  /** What to say where there is no candidate. Absent while an answer is still to come. */
  ifNone?: Problem;
  /** The target, where it is a workload. Its selector may match pods that it does not own. */
  workload?: Summary;
  /** Whether it picks pods by their role, so that a pod which still answers may be the wrong one. */
  byRole?: boolean;
}

export const PENDING: Resolution = { candidates: [] };

export const noBackends = (ifNone: Problem): Resolution => ({ candidates: [], ifNone });

export const noPod = (detail: string): Problem => ({ code: 'no-pod', message: `Waiting for a ready pod: ${detail}.` });

export const notFound = (label: string, namespace: string): Failure =>
  new Failure('not-found', `There is no ${label} in namespace ${namespace}. Check the name and namespace.`);

export const labelOf = ({ kind, name, selector }: TargetSpec['target']): string =>
  kind === 'pod' && selector ? `selector ${selector}` : `${kind} ${name}`;

export const podsIn = (view: View): PodFacts[] => [...view.items.values()].flatMap(({ pod }) => pod ?? []);

/** Words of the labels that database operators move at a failover. Some rewrite a selector on the pod's name instead. */
const ROLE = /(^|[^a-z])(primary|master|leader|active|replica|standby)($|[^a-z])|statefulset\.kubernetes\.io\/pod-name/;

export const selectsByRole = (selector = ''): boolean =>
  ROLE.test(selector.replaceAll(/(?<=[a-z])(?=[A-Z])/g, '-').toLowerCase());

/** Why `namespace` may not be entered, if it may not. Ask before reading anything there. */
export function forbidden({ withinNamespaces }: TargetSpec, namespace: string, label: string): Problem | undefined {
  if (!withinNamespaces || withinNamespaces.includes(namespace)) return undefined;
  const message = `The ${label} leads to namespace ${namespace}, which was not opened. Open that namespace too.`;
  return { code: 'not-allowed', message };
}

export const ofPods = (pods: PodFacts[], resolvers: PortResolver[], ifEmpty: string): Resolution => ({
  candidates: pods.map((pod) => ({
    backend: { kind: 'pod', ...pod },
    ports: () => resolvers.map((resolve) => resolve(pod)),
  })),
  ifNone: noPod(ifEmpty),
});

/** A host may be anywhere, so a forward that must keep to some namespaces reaches none. */
export const mayReachHosts = (spec: TargetSpec): boolean => usesRelay(spec) && !spec.withinNamespaces;

/** Why a host is out of reach. `fact` says what leads to it. */
export const outOfReach = (spec: TargetSpec, fact: string): Problem =>
  usesRelay(spec)
    ? { code: 'not-allowed', message: `${fact}. Only pods of the opened namespaces can be reached.` }
    : { code: 'outside-cluster', message: `${fact}. A forward through a relay can reach it.` };

export function ofHost(spec: TargetSpec, name: string, ports: RemotePort[], fact: string): Resolution {
  if (!mayReachHosts(spec)) return noBackends(outOfReach(spec, fact));
  const backend: Backend = { kind: 'host', name, terminating: false };
  return { candidates: [{ backend, ports: () => ports.map((port) => portOnHost(name, port)) }], ifNone: noPod(fact) };
}
