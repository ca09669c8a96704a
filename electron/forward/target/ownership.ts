// Which pods are a workload's own, by their owner references alone. Reading ReplicaSets would take another permission.
import { TARGET_KINDS, type Target } from '../../../shared/forward';
import type { Summary } from '../../cluster/objects/summary';
import type { Backend, PodBackend } from './backend';
import type { Candidate } from './resolution';

const MAX_NAME_LENGTH = 253;

function isOwnedBy({ controller, revision }: PodBackend, kind: Target['kind'], name: string): boolean {
  if (kind !== 'deployment') return controller?.kind.toLowerCase() === kind && controller.name === name;
  // The controller shortens a name that leaves no room for the hash.
  return revision !== undefined && revision.deployment === name.slice(0, MAX_NAME_LENGTH - revision.hash.length - 1);
}

export function owned(candidates: Candidate[], kind: Target['kind'], { name, generation }: Summary): Candidate[] {
  // A server that counts no generations runs no controllers, so only the selector can tell there.
  const unmanaged =
    generation === undefined && candidates.every(({ backend }) => backend.kind === 'pod' && !backend.controller);
  return candidates.filter(({ backend }) => unmanaged || (backend.kind === 'pod' && isOwnedBy(backend, kind, name)));
}

/** Whether a StatefulSet, at its present scale, has a pod of this name. */
export function isMember(pod: string, { ordinals }: Summary): boolean {
  const ordinal = Number(/-(\d+)$/.exec(pod)?.[1]);
  return ordinals !== undefined && ordinal >= ordinals.start && ordinal < ordinals.start + ordinals.replicas;
}

/** The workload that takes the place of a pod which has ended for good. A StatefulSet brings the same name back. */
export function replacingWorkload(pod: Backend, remaining: Candidate[]): Target | undefined {
  if (
    pod.kind === 'host' ||
    remaining.some(({ backend }) => backend.kind === 'pod' && !backend.terminating && !backend.ended)
  )
    return undefined;
  if (pod.revision) return { kind: 'deployment', name: pod.revision.deployment };
  const kind = TARGET_KINDS.find((each) => each === pod.controller?.kind.toLowerCase() && each !== 'statefulset');
  return kind && pod.controller && { kind, name: pod.controller.name };
}
