import { spawn } from 'node:child_process';
import path from 'node:path';
import { ensureKubectl } from '../../scripts/lib/kubectl.mjs';
import { root } from '../../scripts/lib/paths.mjs';

export type Program = 'fairlead' | 'kubectl';

export interface Forwarder {
  pid: number;
  /** From the spawn until every port was announced. */
  startMs: number;
  /** The local port that leads to a remote one. */
  local: (remote: number) => number;
  /** All that it has written to standard error. */
  stderr: () => string;
  /** Resolves with the exit code. */
  exited: Promise<number | null>;
  stop: () => Promise<void>;
}

async function commandOf(program: Program, kubeconfig: string): Promise<string[]> {
  if (program === 'fairlead') return [process.execPath, path.join(root, 'dist', 'cli', 'fairlead.js'), 'forward'];
  return [await ensureKubectl(), 'port-forward', `--cache-dir=${path.join(path.dirname(kubeconfig), 'cache')}`];
}

/** Runs the built command or real kubectl on free local ports, and resolves once it has announced them all. */
export async function startForwarder(
  program: Program,
  kubeconfig: string,
  target: string,
  remotes: number[],
): Promise<Forwarder> {
  const command = await commandOf(program, kubeconfig);
  const args = [`--kubeconfig=${kubeconfig}`, '--address=127.0.0.1', target, ...remotes.map((port) => `:${port}`)];
  const spawnedAt = performance.now();
  // setpriv becomes the command, which then cannot outlive this process.
  const child = spawn('setpriv', ['--pdeathsig=KILL', ...command, ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += String(text)));
  child.on('error', (error) => (stderr += error.message));
  const exited = new Promise<number | null>((resolve) => child.once('close', resolve));

  const locals = await new Promise<number[]>((resolve, reject) => {
    let stdout = '';
    child.stdout.on('data', function read(text) {
      stdout += String(text);
      const ports = [...stdout.matchAll(/:(\d+) -> \d+\n/g)].map(([, port]) => Number(port));
      if (ports.length < remotes.length) return;
      child.stdout.off('data', read);
      resolve(ports);
    });
    void exited.then(() => reject(new Error(`${program} ended before it listened: ${stderr}`)));
  });

  return {
    pid: Number(child.pid),
    startMs: performance.now() - spawnedAt,
    local(remote) {
      const port = locals[remotes.indexOf(remote)];
      if (port === undefined) throw new Error(`Port ${remote} is not forwarded.`);
      return port;
    },
    stderr: () => stderr,
    exited,
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
