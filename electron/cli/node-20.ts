// Tuning for Node 20, whose V8 flags no longer change. docs/performance.md gives the gains.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';

const isNode20 = process.versions.node.startsWith('20.') && !process.versions.electron;

/**
 * Node parses all its root certificates before it trusts any CA, even a cluster's own. It does so once for the whole
 * process, so another thread can get that done while the command loads.
 */
export function parseRootCertificatesAhead(): void {
  // With extra certificates, Node has parsed them all as it started.
  if (!isNode20 || process.env.NODE_EXTRA_CA_CERTS || availableParallelism() < 2) return;
  const options = { eval: true, env: {}, execArgv: [], stdout: true, stderr: true };
  new Worker("require('node:tls').createSecureContext()", options).on('error', () => {}).unref();
}

const BURST_FLAGS = [
  // V8 optimises a function after a few hundred calls, so a first burst would cost half as much again in compiling.
  '--interrupt-budget=1000000',
  // A burst's connections would outgrow the young generation, and set off a full collection in its midst.
  '--semi-space-growth-factor=4',
];

/** Call this once the command is up: V8 refuses bytecode that was cached under other flags. */
export async function tuneForBursts(): Promise<void> {
  if (isNode20) (await import('node:v8')).setFlagsFromString(BURST_FLAGS.join(' '));
}
