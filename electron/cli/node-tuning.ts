// Tuning for Node 20 and 22, whose V8 flags no longer change. docs/performance.md gives the gains.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';

const nodeMajor = process.versions.electron ? undefined : Number.parseInt(process.versions.node);

/**
 * Node parses all its root certificates before it trusts any CA, even a cluster's own. It does so once for the whole
 * process, so another thread can get that done while the command loads.
 */
export function parseRootCertificatesAhead(): void {
  // With extra certificates, Node has parsed them all as it started.
  if (nodeMajor !== 20 || process.env.NODE_EXTRA_CA_CERTS || availableParallelism() < 2) return;
  const options = { eval: true, env: {}, execArgv: [], stdout: true, stderr: true };
  new Worker("require('node:tls').createSecureContext()", options).on('error', () => {}).unref();
}

/** V8 optimises a function so early that compiling would take a large share of a first burst or transfer. */
const OPTIMISE_LATER = new Map([
  [20, '--interrupt-budget=1000000'],
  [22, '--invocation-count-for-turbofan=30000'],
]);
/** A burst's connections would outgrow the young generation, and set off a full collection in its midst. */
const GROW_SOONER = '--semi-space-growth-factor=4';

/** Call this once the command is up: V8 refuses bytecode that was cached under other flags. */
export async function tuneForBursts(): Promise<void> {
  const optimiseLater = nodeMajor && OPTIMISE_LATER.get(nodeMajor);
  if (optimiseLater) (await import('node:v8')).setFlagsFromString(`${optimiseLater} ${GROW_SOONER}`);
}
