import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { findOnPath } from './paths.mjs';
import { capture, run } from './run.mjs';
import { ensureSystemPackages } from './system-packages.mjs';

/** @import { Command } from './run.mjs' */

/** Debian's packages, with the programs that are needed from each. */
const programsByPackage = {
  containerd: ['containerd', 'containerd-shim-runc-v2', 'ctr'],
  runc: ['runc'],
  'busybox-static': ['busybox'],
  'util-linux': ['unshare', 'nsenter', 'setpriv'],
  mount: ['mount'],
};

/**
 * Installs what a private containerd needs, or throws the reason why this machine cannot run one.
 * @returns {Promise<void>}
 */
export async function ensureContainerd() {
  if (process.platform !== 'linux') throw new Error('containerd runs only on Linux. Use a Linux machine or VM.');
  // Debian puts runc here, which a plain `su` or a cron job leaves off the PATH.
  process.env.PATH = [process.env.PATH, '/usr/sbin', '/sbin'].join(path.delimiter);
  // Docker's own package has both containerd and runc, and apt would remove it to install Debian's.
  const hasRuntime = Boolean((await findOnPath('containerd')) && (await findOnPath('runc')));
  const packages = Object.keys(programsByPackage);
  await ensureSystemPackages(
    hasRuntime ? packages.filter((name) => name !== 'containerd' && name !== 'runc') : packages,
  );

  for (const [name, programs] of Object.entries(programsByPackage)) {
    for (const program of programs) {
      if (!(await findOnPath(program))) throw new Error(`${program} is not on PATH. Install the package ${name}.`);
    }
  }
  if (process.getuid?.() !== 0) throw new Error('containerd needs root to make pods. Run this again as root.');
  const { ok, stderr } = await capture(['unshare', '--mount', '--pid', '--net', '--fork', '--mount-proc', 'true']);
  if (ok) return;
  throw new Error(`This machine cannot run containerd (${stderr.trim()}). Use a VM or a privileged container.`);
}

/**
 * Runs a command with a temporary folder of its own, which is removed however the command ends.
 * @param {Command} command
 * @returns {Promise<void>}
 */
export async function runInScratch(command) {
  const scratch = await mkdtemp(path.join(tmpdir(), 'fairlead-'));
  // Ctrl+C reaches the command too, and this process stays to clean up after it.
  const stay = () => void (process.exitCode = 130);
  process.on('SIGINT', stay);
  try {
    await run(command, { env: { ...process.env, TMPDIR: scratch } });
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
    process.off('SIGINT', stay);
  }
}
