import type { ForwardSpec } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import { Failure, toProblem } from '../../base/failure';
import type { Query } from '../../cluster/api';
import type { Cluster } from '../../cluster/cluster';
import { Informer } from '../../cluster/informer';
import { podSelector, type OwnerKind } from '../../cluster/selector';
import type { Timing } from '../timing';
import { byPreference, choosePod, toCandidate, type Candidate } from './candidate';
import { portResolver, servicePorts, type ResolvedPort, type ServicePort } from './ports';

export interface Destination {
  pod: Candidate;
  /** In the spec's order. */
  ports: ResolvedPort[];
}

export type Tracking =
  | { phase: 'looking' }
  | { phase: 'found'; destination: Destination }
  | { phase: 'none'; reason: Problem }
  /** The cluster cannot be asked, and nothing usable is known from before. */
  | { phase: 'unknown'; reason: Problem; retryAt?: number };

interface Owner {
  selector: string;
  ports?: ServicePort[];
}

/** Follows a target's pods, and says where new connections should go. */
export class Tracker {
  tracking: Tracking = { phase: 'looking' };
  readonly #owner: Pick<Informer<OwnerKind, Owner>, 'items' | 'synced' | 'trouble' | 'refresh' | 'close'> | undefined;
  #pods: { selector?: string; informer: Informer<'pod', Candidate> } | undefined;
  #currentUid: string | undefined;
  readonly #shunned = new Set<string>();
  #takeUnready = true;
  #readyWait: NodeJS.Timeout | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly spec: ForwardSpec,
    private readonly timing: Timing,
    private readonly onChange: () => void,
  ) {
    const { namespace, target } = spec;
    const { kind, name, selector } = target;
    const common = { pollMs: timing.pollMs, onChange: () => this.#update() };
    if (kind === 'pod') this.#pods = { informer: this.#watchPods(selector ? { labelSelector: selector } : { name }) };
    else if (kind === 'service') {
      this.#owner = new Informer(cluster, {
        ...common,
        query: { kind, namespace, name },
        project: (service): Owner => ({ selector: podSelector(kind, service), ports: servicePorts(service) }),
      });
    } else {
      this.#owner = new Informer(cluster, {
        ...common,
        query: { kind, namespace, name },
        project: (workload): Owner => ({ selector: podSelector(kind, workload) }),
      });
    }
  }

  /** Asks the cluster again, since a watch can die unnoticed. One that knows it is failing keeps its back-off. */
  refresh(evenIfFailing = false): void {
    for (const informer of [this.#owner, this.#pods?.informer]) {
      if (evenIfFailing || !informer?.trouble) informer?.refresh();
    }
  }

  /** Stops using a terminating pod that no longer takes connections. */
  shun(uid: string): void {
    const listed = new Set([...(this.#pods?.informer.items.values() ?? [])].map((pod) => pod.uid));
    for (const known of this.#shunned) if (!listed.has(known)) this.#shunned.delete(known);
    this.#shunned.add(uid);
    this.#update();
  }

  close(): void {
    clearTimeout(this.#readyWait);
    this.#owner?.close();
    this.#pods?.informer.close();
  }

  #watchPods(filter: Pick<Query<'pod'>, 'name' | 'labelSelector'>): Informer<'pod', Candidate> {
    return new Informer(this.cluster, {
      query: { kind: 'pod', namespace: this.spec.namespace, ...filter },
      project: toCandidate,
      pollMs: this.timing.pollMs,
      onChange: () => this.#update(),
    });
  }

  #update(): void {
    const [owner] = this.#owner?.items.values() ?? [];
    if (this.#owner && owner?.selector !== this.#pods?.selector) {
      this.#pods?.informer.close();
      const selector = owner?.selector;
      this.#pods = selector ? { selector, informer: this.#watchPods({ labelSelector: selector }) } : undefined;
    }
    const trouble = this.#owner?.trouble ?? this.#pods?.informer.trouble;
    let tracking: Tracking;
    try {
      const destination = this.#resolve(owner);
      tracking = destination ? { phase: 'found', destination } : { phase: 'looking' };
    } catch (error) {
      tracking = { phase: 'none', reason: toProblem(error) };
    }
    if (trouble && tracking.phase !== 'found') {
      tracking = { phase: 'unknown', reason: trouble.problem, retryAt: trouble.retryAt };
    }
    this.tracking = tracking;
    this.#holdOutForReady();
    this.onChange();
  }

  /** Undefined while an answer is still to come. Throws the reason why there is nowhere to go. */
  #resolve(owner: Owner | undefined): Destination | undefined {
    const { namespace, target, ports } = this.spec;
    const selector = target.kind === 'pod' && target.selector;
    const label = selector ? `selector ${selector}` : `${target.kind} ${target.name}`;
    const source = this.#owner ?? this.#pods?.informer;
    if (!source?.synced) return undefined;
    if (source.items.size === 0 && !selector) {
      throw new Failure('not-found', `There is no ${label} in namespace ${namespace}. Check the name and namespace.`);
    }
    if (!this.#pods) throw new Failure('no-selector', `The ${label} selects no pods. Forward to a pod instead.`);
    const service = owner?.ports && { name: target.name, ports: owner.ports };
    const resolvers = ports.map((port) => portResolver(port, service));
    if (!this.#pods.informer.synced) return undefined;

    const all = [...this.#pods.informer.items.values()];
    let portProblem: Problem | undefined;
    const reachable = new Map<Candidate, Destination['ports']>();
    for (const pod of all.filter(({ uid, running }) => running && !this.#shunned.has(uid))) {
      try {
        reachable.set(
          pod,
          resolvers.map((resolve) => resolve(pod)),
        );
      } catch (error) {
        portProblem = toProblem(error);
      }
    }
    const pod = choosePod([...reachable.keys()], this.#currentUid, this.#takeUnready);
    if (pod) return { pod, ports: reachable.get(pod) ?? [] };
    if (reachable.size === 0 && portProblem) throw Failure.from(portProblem);
    const [nearest] = all.toSorted((a, b) => Number(a.terminating) - Number(b.terminating) || byPreference(a, b));
    const detail = nearest ? `${nearest.name} is ${nearest.status}` : `the ${label} has no pods`;
    throw new Failure('no-pod', `Waiting for a ready pod: ${detail}.`);
  }

  /** At the start any running pod will do, as for kubectl. A replacement is given time to get Ready. */
  #holdOutForReady(): void {
    if (this.tracking.phase === 'found') {
      this.#currentUid = this.tracking.destination.pod.uid;
      this.#takeUnready = false;
      clearTimeout(this.#readyWait);
      this.#readyWait = undefined;
    } else if (!this.#takeUnready) {
      this.#readyWait ??= setTimeout(() => {
        this.#takeUnready = true;
        this.#update();
      }, this.timing.readyWaitMs);
    }
  }
}
