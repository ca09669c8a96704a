import { spawn } from 'node:child_process';
import path from 'node:path';
import { root } from '../../scripts/lib/paths.mjs';

export type Program = 'fairlead' | 'kubectl';

type Remote = number | `${number}/udp`;

export interface ForwarderOptions {
  program?: Program;
  kubeconfig: string;
  target: string;
  /** Such as 80 or "53/udp". */
  remotes: Remote[];
  flags?: string[];
  env?: NodeJS.ProcessEnv;
}

export interface Listening {
  pid: number;
  /** From the spawn until every port was announced. */
  startMs: number;
  /** The local ports, in the order of their announcement. */
  ports: number[];
  /** All that it has written to standard error. */
  stderr: () => string;
  /** Resolves with the exit code. */
  exited: Promise<number | null>;
  /** Kills it. */
  stop: () => Promise<void>;
  /** Ends it as Ctrl+C does. */
  interrupt: () => Promise<void>;
}

export interface Forwarder extends Listening {
  /** The local port that leads to a remote one. */
  local: (remote: Remote) => number;
}

export const FAIRLEAD = [process.execPath, path.join(root, 'dist', 'cli', 'fairlead.js')];

export const COMMANDS: Record<Program, string[]> = {
  fairlead: [...FAIRLEAD, 'forward'],
  kubectl: ['kubectl', 'port-forward'],
};

/** Runs a command, and resolves once it has announced `count` ports, each as the first group of `announcement`. */
export async function startListening(
  command: string[],
  announcement: RegExp,
  count: number,
  env?: NodeJS.ProcessEnv,
): Promise<Listening> {
  const spawnedAt = performance.now();
  // setpriv becomes the command, which then cannot outlive this process.
  const child = spawn('setpriv', ['--pdeathsig=KILL', ...command], {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
  });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += String(text)));
  child.on('error', (error) => (stderr += error.message));
  const exited = new Promise<number | null>((resolve) => child.once('close', resolve));

  const ports = await new Promise<number[]>((resolve, reject) => {
    let stdout = '';
    child.stdout.on('data', function read(text) {
      stdout += String(text);
      const announced = [...stdout.matchAll(announcement)].map(([, port]) => Number(port));
      if (announced.length < count) return;
      child.stdout.off('data', read);
      resolve(announced);
    });
    void exited.then(() => reject(new Error(`The command ended before it listened: ${stderr}`)));
  });

  const endBy = (signal: NodeJS.Signals) => async () => {
    child.kill(signal);
    await exited;
  };
  return {
    pid: Number(child.pid),
    startMs: performance.now() - spawnedAt,
    ports,
    stderr: () => stderr,
    exited,
    stop: endBy('SIGKILL'),
    interrupt: endBy('SIGINT'),
  };
}

/** Runs the built command or real kubectl on free local ports, and resolves once it has announced them all. */
export async function startForwarder(options: ForwarderOptions): Promise<Forwarder> {
  const { program = 'fairlead', kubeconfig, target, remotes, flags = [], env } = options;
  const args = [`--kubeconfig=${kubeconfig}`, '--address=127.0.0.1', target, ...remotes.map((port) => `:${port}`)];
  const command = [...COMMANDS[program], ...flags, ...args];
  const listening = await startListening(command, /:(\d+) -> \d+\n/g, remotes.length, env);
  return {
    ...listening,
    local(remote) {
      const port = listening.ports[remotes.indexOf(remote)];
      if (port === undefined) throw new Error(`Port ${remote} is not forwarded.`);
      return port;
    },
  };
}
