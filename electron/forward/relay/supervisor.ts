import type { Problem } from '../../../shared/problem';
import type { PodFacts } from '../../cluster/objects/pod-facts';
import type { Labels } from '../../cluster/objects/selector';
import { Failure } from '../../base/failure';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';
import type { Timing } from '../session/timing';
import { Heartbeat } from './heartbeat';
import type { RelayJob } from './job';
import { LabelCheck } from './label-check';
import { IDLE_SECONDS, START_DEADLINE_SECONDS, type Concessions } from './manifest';
import { explainAdmission, explainExit, explainPod, explainRequest, noPodMade, wantsAssignedUser } from './problems';
import { fitTo } from './resources';
import { heldUpBy, onItsWay, type RelayStatus } from './status';
import { Wakeable } from './wakeable';

/** Why a Job is of no more use. */
export type Ending =
  /** It had served. `how` completes "The relay". */
  | { kind: 'lost'; how: string }
  | { kind: 'failed'; problem: Problem }
  /** This cluster needs another manifest. */
  | { kind: 'concede'; concessions: Concessions }
  /** A PodDisruptionBudget or a Service has come to select its pod, to which admission had added these labels. */
  | { kind: 'selected'; addedLabels: Labels };

/** Most relays run by then, with no request but their watch. */
const FIRST_LOOK_MS = 1000;
const SLOWEST_LOOK_MS = 5000;
/** A Job's controller makes a pod at once, so by then it has most likely been refused. */
const REFUSED_MS = 10_000;
const NO_POD_MS = 20_000;
/** A refusal speaks for one LimitRange, and a namespace may have several. One that is about a sidecar never ends. */
const MOST_FITS = 6;

const TOO_SLOW: Problem = {
  code: 'relay-timeout',
  message: `The relay did not start in ${START_DEADLINE_SECONDS} s. Check the events of its namespace.`,
};
const NO_ANSWER: Problem = {
  code: 'relay-failed',
  message: 'The relay runs, but does not answer. Check that its runtime supports port forwards.',
};

/** Creates one Job, follows its pod from start to end, and keeps its program alive. */
export class Supervisor {
  readonly #loop = new Wakeable();
  readonly #view: View;
  readonly #labels: LabelCheck;
  #heartbeat: Heartbeat | undefined;
  #hasDeadline: boolean;

  constructor(
    private readonly job: RelayJob,
    private readonly timing: Timing,
    private readonly report: (status: RelayStatus) => void,
  ) {
    this.#hasDeadline = !job.concessions.noDeadline;
    const query = { kind: 'pod', namespace: job.namespace, labelSelector: job.podSelector } as const;
    const watching = { pollMs: timing.pollMs, onChange: this.#loop.wake };
    const hasUserLabels = Object.keys(job.options.labels ?? {}).length > 0;
    this.#view = openView(job.cluster, { query, ...watching });
    this.#labels = new LabelCheck(job.cluster, job.namespace, hasUserLabels, watching);
  }

  /** Takes the labels that admission is known to add to the pod. Rejects when the Job's signal aborts. */
  async run(addedLabels: Labels): Promise<Ending> {
    const unchecked = await this.#untilAllowed({ ...this.job.podLabels, ...addedLabels });
    await this.job.create();
    this.job.signal.throwIfAborted();
    const starting = `Starting a relay in namespace ${this.job.namespace}.`;
    const started = await this.#untilRunning(onItsWay(unchecked ? `${starting} ${unchecked}` : starting));
    return 'kind' in started ? started : this.#serve(started);
  }

  retryNow(): void {
    this.#heartbeat?.retryNow();
  }

  wake(): void {
    this.#heartbeat?.wake();
  }

  /** Has the program exit. The word needs a moment to get there before `close`. */
  dismiss(): void {
    this.#view.close();
    this.#labels.close();
    // A Job that still has its deadline would restart a program that fails.
    this.#heartbeat?.dismiss(this.#hasDeadline ? 0 : 1);
  }

  close(): void {
    this.#view.close();
    this.#labels.close();
    this.#heartbeat?.close();
  }

  get #pod(): PodFacts | undefined {
    return [...this.#view.items.values()][0]?.pod;
  }

  async #pause(ms: number): Promise<void> {
    await this.#loop.pause(ms, this.job.signal);
    this.job.signal.throwIfAborted();
  }

  /** Returns what could not be checked. */
  async #untilAllowed(labels: Labels): Promise<string | undefined> {
    for (; ; await this.#pause(SLOWEST_LOOK_MS)) {
      const verdict = this.#labels.judge(labels);
      if (verdict.kind === 'allowed') return verdict.unchecked;
      if (verdict.problem) this.report(heldUpBy(verdict.problem));
    }
  }

  #endIfSelected(): Ending | undefined {
    const expected = this.job.podLabels;
    const labels = [...this.#view.items.values()][0]?.labels ?? expected;
    const verdict = this.#labels.judge(labels);
    if (verdict.kind !== 'refused') return undefined;
    this.report(heldUpBy(verdict.problem));
    const added = Object.entries(labels).filter(([key, value]) => expected[key] !== value);
    return { kind: 'selected', addedLabels: Object.fromEntries(added) };
  }

  async #untilRunning(starting: RelayStatus): Promise<PodFacts | Ending> {
    this.report(starting);
    const since = Date.now();
    let nextLook = FIRST_LOOK_MS;
    let trouble: Problem | undefined;
    for (let seen = false; ; await this.#pause(nextLook - (Date.now() - since))) {
      const [pod, waited] = [this.#pod, Date.now() - since];
      const selected = this.#endIfSelected();
      if (selected) return selected;
      if (pod?.running && !pod.terminating) return pod;
      if (waited > START_DEADLINE_SECONDS * 1000) return { kind: 'failed', problem: trouble ?? TOO_SLOW };
      if (pod ? pod.terminating : seen) return { kind: 'lost', how: 'was deleted' };
      seen = pod !== undefined;
      if (waited < nextLook) continue;
      nextLook = waited + Math.min(Math.max(waited / 4, FIRST_LOOK_MS), SLOWEST_LOOK_MS);
      const found = await this.#diagnose(waited);
      if (found && 'kind' in found) return found;
      // The kubelet and the Job's controller try again by themselves, so the Job stays.
      trouble = found;
      this.report(trouble ? heldUpBy(trouble) : starting);
    }
  }

  async #diagnose(waitedMs: number): Promise<Problem | Ending | undefined> {
    const { job } = this;
    try {
      const pod = await job.pod();
      if (!pod) return await this.#diagnoseNoPod(waitedMs);
      const problem = explainExit(pod);
      return problem ? { kind: 'failed', problem } : explainPod(pod);
    } catch (error) {
      job.signal.throwIfAborted();
      return explainRequest(error, job.namespace);
    }
  }

  async #diagnoseNoPod(waitedMs: number): Promise<Problem | Ending | undefined> {
    const { name, namespace, options, concessions } = this.job;
    const refusal = await this.job.podRefusal();
    if (refusal === 'forbidden' && waitedMs > REFUSED_MS && !concessions.defaultResources) {
      return { kind: 'concede', concessions: { defaultResources: true } };
    }
    if (refusal === 'forbidden' || !refusal.message)
      return waitedMs > NO_POD_MS ? noPodMade(name, namespace) : undefined;
    if (!concessions.assignedUser && wantsAssignedUser(refusal.message)) {
      return { kind: 'concede', concessions: { assignedUser: true } };
    }
    const { bounds: known, refusals = 0 } = { ...concessions.fit };
    const bounds = refusals < MOST_FITS ? fitTo(refusal.message, options, known) : undefined;
    if (!bounds) return explainAdmission(refusal.message, namespace);
    return { kind: 'concede', concessions: { fit: { bounds, refusals: refusals + 1 } } };
  }

  async #serve({ uid, name }: PodFacts): Promise<Ending> {
    const { cluster, namespace, token } = this.job;
    const address = { uid, namespace, name };
    const owner = { changed: this.#loop.wake, doubted: () => this.#view.refresh() };
    const heartbeat = (this.#heartbeat = new Heartbeat(cluster, address, token, this.timing, owner));
    for (; ; await this.#pause(SLOWEST_LOOK_MS)) {
      const pod = this.#pod;
      const selected = this.#endIfSelected();
      if (selected) return selected;
      if (!pod || pod.terminating) return { kind: 'lost', how: 'was evicted or deleted' };
      if (!pod.running && heartbeat.answered) return { kind: 'lost', how: `has ended (${pod.status})` };
      if (pod.restarts > 0 && !this.#hasDeadline) return { kind: 'lost', how: 'has had a container exit' };
      if (!pod.running || pod.restarts > 0) {
        const found = await this.#diagnose(0);
        return found && 'kind' in found ? found : { kind: 'failed', problem: found ?? NO_ANSWER };
      }
      // By now the program has exited, though a node that is down would never say so.
      if (heartbeat.silentMs > IDLE_SECONDS * 1000) {
        if (heartbeat.answered) return { kind: 'lost', how: 'has stopped answering' };
        return { kind: 'failed', problem: heartbeat.linkProblem ?? NO_ANSWER };
      }
      if (!heartbeat.answered) {
        const problem = heartbeat.linkProblem;
        // A dial to a pod that has just crashed fails too, and its watch is about to tell the real cause.
        if (problem && (problem.code === 'forbidden' || heartbeat.silentMs > SLOWEST_LOOK_MS)) {
          this.report(heldUpBy(explainRequest(Failure.from(problem), namespace)));
        }
        continue;
      }
      if (this.#hasDeadline && !(await this.job.liftDeadline()))
        return { kind: 'concede', concessions: { noDeadline: true } };
      this.#hasDeadline = false;
      this.report({ phase: 'ready', pod: address, token });
    }
  }
}
