// Tuning for Node 20 and 22, whose V8 flags no longer change. docs/performance.md gives the gains.
import { Socket } from 'node:net';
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

/** V8 starts counting after some ten calls, and stops specialising at five shapes. */
const OPTION_SHAPES = 32;

/**
 * Node copies each new socket's options and adds to the copy. While Node 20's V8 specialises that code for a few shapes
 * of options, every copy gets new hidden classes, and a socket takes three times as long to make.
 */
function despecialiseSocketOptions(): void {
  for (let shape = 0; shape < OPTION_SHAPES; shape++) new Socket({ [`shape${shape}`]: true }).destroy();
}

let tuned = false;

/** Call this once the command is up: V8 refuses bytecode that was cached under other flags. */
export async function tuneForBursts(): Promise<void> {
  if (tuned) return;
  tuned = true;
  const optimiseLater = nodeMajor && OPTIMISE_LATER.get(nodeMajor);
  if (optimiseLater) (await import('node:v8')).setFlagsFromString(`${optimiseLater} ${GROW_SOONER}`);
  if (nodeMajor === 20) despecialiseSocketOptions();
}
