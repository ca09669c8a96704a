// Whether a connection may go to a pod, as one function with no I/O. A forward's status comes from its result too.
import { NOT_FOLLOWING, type ForwardStatus, type Target } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { usesRelay } from '../../../shared/relay';
import { toProblem } from '../../base/failure';
import { byPreference, chooseBackend, idOf, type Backend } from './backend';
import type { Freshness } from './freshness';
import { isMember, owned, replacingWorkload } from './ownership';
import type { ResolvedPort } from './ports';
import { labelOf, noPod, type Candidate, type Resolution, type TargetSpec } from './resolution';

export interface Destination {
  backend: Backend;
  /** In the spec's order. */
  ports: ResolvedPort[];
}

export interface RoutingFacts {
  spec: TargetSpec;
  resolution: Resolution;
  freshness: Freshness;
  /** Where connections went last. */
  previous?: Backend;
  /** Whether there has been nowhere to go since. A pod that comes back is then given time to get Ready, as a new one is. */
  interrupted: boolean;
  /** Whether a pod that only runs will do. */
  takeUnready: boolean;
  /** Terminating pods that have stopped taking connections. */
  excluded: ReadonlySet<string>;
}

export interface Routing {
  /** Where the target leads, as far as is known. Sessions may be opened to it. */
  destination?: Destination;
  /** Whether a new connection may go there now, or to another of `eligible`. */
  allowed: boolean;
  eligible: Destination[];
  /** What keeps the forward from being Active. Absent when nothing does, and while a first answer is still to come. */
  status?: Extract<ForwardStatus, { phase: 'waiting' | 'reconnecting' }>;
  /** For the user, at a move to a pod that does not stand in for the last. */
  warning?: string;
}

/** The code of a forward that is reading its target again. That takes a round trip or two. */
export const REFRESHING = 'refreshing';

const isNamedPod = ({ kind, selector }: Target): boolean => kind === 'pod' && !selector;

/** Whether nothing that happens in the cluster could make another backend or port the right one. */
export const isFixed = ({ target, ports }: TargetSpec): boolean =>
  target.kind === 'host' || (isNamedPod(target) && ports.every(({ remote }) => typeof remote === 'number'));

/** Whether it has started. Only a pod that is named outright is dialled while its init containers run. */
function isUp(backend: Backend, spec: TargetSpec): boolean {
  if (backend.kind === 'host') return true;
  if (usesRelay(spec) && backend.ip === undefined) return false;
  return backend.started && (backend.running || isNamedPod(spec.target));
}

/** Whether a container that runs could serve one of the ports. */
const mayServe = ({ backend, ports }: Destination): boolean =>
  backend.kind === 'host' || ports.some(({ onPod }) => !backend.stoppedPorts.includes(onPod));

function whyNone(candidates: Candidate[]): Problem | undefined {
  const [nearest] = candidates
    .map(({ backend }) => backend)
    .toSorted((a, b) => Number(a.terminating) - Number(b.terminating) || byPreference(a, b));
  if (!nearest) return undefined;
  if (nearest.terminating || nearest.kind === 'host') return noPod(`${nearest.name} is Terminating`);
  const next = nearest.restarts > 0 ? '. The log of its previous run says why' : '';
  return noPod(`${nearest.name} is ${nearest.status}${next}`);
}

/** The pods that the target may lead to at all, and what to say if there is none. */
function permitted({
  spec: { target },
  resolution,
  previous,
}: RoutingFacts): Pick<Resolution, 'candidates' | 'ifNone'> {
  const { workload, candidates, ifNone } = resolution;
  if (!workload || !ifNone) return resolution;
  const own = owned(candidates, target.kind, workload);
  if (workload.ordinals && previous && isMember(previous.name, workload)) {
    // Each member has its own data, so no other stands in for it.
    const gone = noPod(`${previous.name} is gone, and no other member of ${labelOf(target)} can stand in for it`);
    return { candidates: own.filter(({ backend }) => backend.name === previous.name), ifNone: gone };
  }
  const strangers = noPod(`the pods that ${labelOf(target)} selects are not its own`);
  return {
    candidates: own.filter(
      ({ backend: { name } }) => !workload.ordinals || name === previous?.name || isMember(name, workload),
    ),
    ifNone: own.length === 0 && candidates.length > 0 ? strangers : ifNone,
  };
}

/** Where the target leads if what is known is true. */
function choose(facts: RoutingFacts): Omit<Routing, 'allowed'> {
  const { spec, previous, excluded } = facts;
  const { candidates, ifNone } = permitted(facts);
  const eligible: Destination[] = [];
  let portProblem: Problem | undefined;
  for (const { backend, ports } of candidates) {
    if (!isUp(backend, spec) || excluded.has(idOf(backend))) continue;
    try {
      eligible.push(...[{ backend, ports: ports() }].filter(mayServe));
    } catch (error) {
      portProblem = toProblem(error);
    }
  }
  const currentId = previous && !facts.interrupted ? idOf(previous) : undefined;
  const chosen = chooseBackend(
    eligible.map(({ backend }) => backend),
    currentId,
    facts.takeUnready,
  );
  const destination = eligible.find(({ backend }) => backend === chosen);
  if (chosen && previous && facts.resolution.workload?.ordinals && chosen.name !== previous.name) {
    const warning = `${previous.name} was scaled away. This forward now goes to ${chosen.name}, another member with its own data.`;
    return { destination, eligible, warning };
  }
  if (destination || !ifNone) return { destination, eligible };

  const workload = previous && isNamedPod(spec.target) ? replacingWorkload(previous, candidates) : undefined;
  if (workload) {
    const message = `Pod ${spec.target.name} has ended, and its ${workload.kind} gives each new pod a new name. Forward to ${workload.kind}/${workload.name} instead.`;
    return { eligible, status: { phase: 'waiting', reason: { code: 'pod-replaced', message }, workload } };
  }
  const reason = (eligible.length === 0 && portProblem) || whyNone(candidates) || ifNone;
  return { eligible, status: { phase: 'waiting', reason } };
}

export function planRouting(facts: RoutingFacts): Routing {
  const { spec, resolution, freshness } = facts;
  const choice = choose(facts);
  const { destination } = choice;
  const label = labelOf(spec.target);
  if (freshness.state === 'current' || (destination && isFixed(spec)))
    return { ...choice, allowed: destination !== undefined };
  if (freshness.state === 'refreshing') {
    const reason = { code: REFRESHING, message: `Checking where ${label} leads now.` };
    return { ...choice, allowed: false, status: destination ? { phase: 'reconnecting', reason } : choice.status };
  }
  const { problem, retryAt } = freshness;
  if (!destination || freshness.state === 'failing')
    return { ...choice, allowed: false, status: { phase: 'reconnecting', reason: problem, retryAt } };

  // An open session needs no credential. But a former primary answers as well as ever, so it gets no such credit.
  const allowed = !resolution.byRole;
  const { name } = destination.backend;
  const outcome = allowed
    ? `new connections still go to ${name}`
    : `${name} may have lost its role, so new connections wait`;
  const message = `This forward no longer follows ${label}, and ${outcome}. ${problem.message}`;
  return {
    ...choice,
    allowed,
    status: {
      phase: 'reconnecting',
      reason: { code: NOT_FOLLOWING, message, reason: allowed ? 'same-pod' : 'held' },
      retryAt,
    },
  };
}
