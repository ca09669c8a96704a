import type { Problem } from '../../../shared/problem';
import { hasEnded, type PodFacts } from '../../cluster/objects/pod-facts';
import { Failure } from '../../base/failure';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';
import type { Timing } from '../session/timing';
import { Heartbeat } from './heartbeat';
import type { RelayJob } from './job';
import { IDLE_SECONDS, START_DEADLINE_SECONDS, type Concessions } from './manifest';
import { explainAdmission, explainPod, explainRequest, noPodMade, wantsAssignedUser } from './problems';
import { heldUpBy, onItsWay, type RelayStatus } from './status';
import { Wakeable } from './wakeable';

/** Why a Job is of no more use. */
export type Ending =
  /** It had served. `how` completes "The relay". */
  | { kind: 'lost'; how: string }
  | { kind: 'failed'; problem: Problem }
  /** This cluster needs another manifest. */
  | { kind: 'concede'; concessions: Concessions };

/** Most relays run by then, with no request but their watch. */
const FIRST_LOOK_MS = 1000;
const SLOWEST_LOOK_MS = 5000;
const NO_POD_MS = 20_000;

const TOO_SLOW: Problem = {
  code: 'relay-timeout',
  message: `The relay did not start in ${START_DEADLINE_SECONDS} s. Check the events of its namespace.`,
};
const NO_ANSWER: Problem = {
  code: 'relay-failed',
  message: 'The relay runs, but does not answer. Check that its runtime supports port forwards.',
};

/** Follows one Job that has been created, from its pod's start to its end, and keeps its program alive. */
export class Supervisor {
  readonly #loop = new Wakeable();
  readonly #view: View;
  #heartbeat: Heartbeat | undefined;

  constructor(
    private readonly job: RelayJob,
    private readonly timing: Timing,
    private readonly report: (status: RelayStatus) => void,
  ) {
    const query = { kind: 'pod', namespace: job.namespace, labelSelector: job.podSelector } as const;
    this.#view = openView(job.cluster, { query, pollMs: timing.pollMs, onChange: this.#loop.wake });
  }

  /** Rejects when the Job's signal aborts. */
  async run(): Promise<Ending> {
    const started = await this.#untilRunning();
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
    this.#heartbeat?.dismiss();
  }

  close(): void {
    this.#view.close();
    this.#heartbeat?.close();
  }

  get #pod(): PodFacts | undefined {
    return [...this.#view.items.values()][0]?.pod;
  }

  async #pause(ms: number): Promise<void> {
    await this.#loop.pause(ms, this.job.signal);
    this.job.signal.throwIfAborted();
  }

  async #untilRunning(): Promise<PodFacts | Ending> {
    const since = Date.now();
    let nextLook = FIRST_LOOK_MS;
    let trouble: Problem | undefined;
    for (let seen = false; ; await this.#pause(nextLook - (Date.now() - since))) {
      const [pod, waited] = [this.#pod, Date.now() - since];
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
      this.report(trouble ? heldUpBy(trouble) : onItsWay(`Starting a relay in namespace ${this.job.namespace}.`));
    }
  }

  async #diagnose(waitedMs: number): Promise<Problem | Ending | undefined> {
    const { job } = this;
    try {
      const pod = await job.pod();
      const problem = pod && explainPod(pod);
      if (pod) return problem && hasEnded(pod) ? { kind: 'failed', problem } : problem;
      const refusal = await job.podRefusal();
      if (refusal === undefined) return waitedMs > NO_POD_MS ? noPodMade(job.name, job.namespace) : undefined;
      if (job.concessions.assignedUser || !wantsAssignedUser(refusal)) return explainAdmission(refusal, job.namespace);
      return { kind: 'concede', concessions: { assignedUser: true } };
    } catch (error) {
      job.signal.throwIfAborted();
      return explainRequest(error, job.namespace);
    }
  }

  async #serve({ uid, name }: PodFacts): Promise<Ending> {
    const { cluster, namespace, token, concessions } = this.job;
    const address = { uid, namespace, name };
    const owner = { changed: this.#loop.wake, doubted: () => this.#view.refresh() };
    const heartbeat = (this.#heartbeat = new Heartbeat(cluster, address, token, this.timing, owner));
    for (let hasDeadline = !concessions.noDeadline; ; await this.#pause(SLOWEST_LOOK_MS)) {
      const pod = this.#pod;
      if (!pod || pod.terminating) return { kind: 'lost', how: 'was evicted or deleted' };
      if (!pod.running && heartbeat.answered) return { kind: 'lost', how: `has ended (${pod.status})` };
      if (!pod.running) {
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
      if (hasDeadline && !(await this.job.liftDeadline()))
        return { kind: 'concede', concessions: { noDeadline: true } };
      hasDeadline = false;
      this.report({ phase: 'ready', pod: address, token });
    }
  }
}
