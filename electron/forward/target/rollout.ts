import type { Candidate } from './candidate';

/** Tells which pods a Deployment has made to replace the current one. Each revision is moved to only once. */
export class Rollout {
  /** Template hashes. An old revision can gain pods too, by an eviction or an autoscaler. */
  readonly #passedOver = new Set<string>();

  passOver({ revision }: Candidate): void {
    if (revision) this.#passedOver.add(revision.hash);
  }

  /** A revision whose pods have all gone counts as new again, as in a rollback. */
  forgetAllBut(pods: Candidate[]): void {
    const staying = new Set(pods.map(({ revision, terminating }) => !terminating && revision?.hash));
    for (const hash of this.#passedOver) if (!staying.has(hash)) this.#passedOver.delete(hash);
  }

  replaces({ revision, namespace, createdAt, ready, restarts }: Candidate, current: Candidate): boolean {
    if (!revision || this.#passedOver.has(revision.hash)) return false;
    const sameDeployment = namespace === current.namespace && revision.deployment === current.revision?.deployment;
    const crashing = !ready && restarts > 0;
    // Creation times are whole seconds, so they may tie.
    return sameDeployment && createdAt >= current.createdAt && !crashing;
  }
}
