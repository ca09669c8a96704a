import type { Backend } from './backend';

/** Tells which pods a Deployment has made to replace the current one. Each revision is moved to only once. */
export class Rollout {
  /** Template hashes. An old revision can gain pods too, by an eviction or an autoscaler. */
  readonly #passedOver = new Set<string>();

  passOver(backend: Backend): void {
    if (backend.kind === 'pod' && backend.revision) this.#passedOver.add(backend.revision.hash);
  }

  /** A revision whose pods have all gone counts as new again, as in a rollback. */
  forgetAllBut(backends: Backend[]): void {
    const staying = new Set(backends.map((each) => each.kind === 'pod' && !each.terminating && each.revision?.hash));
    for (const hash of this.#passedOver) if (!staying.has(hash)) this.#passedOver.delete(hash);
  }

  replaces(backend: Backend, current: Backend): boolean {
    if (backend.kind === 'host' || current.kind === 'host') return false;
    const { revision, namespace, createdAt, ready, restarts } = backend;
    if (!revision || this.#passedOver.has(revision.hash)) return false;
    const sameDeployment = namespace === current.namespace && revision.deployment === current.revision?.deployment;
    const crashing = !ready && restarts > 0;
    // Creation times are whole seconds, so they may tie.
    return sameDeployment && createdAt >= current.createdAt && !crashing;
  }
}
