import type { ChildProcess } from 'node:child_process';
import spawn from 'cross-spawn';
import { codeOf, Failure } from './failure';
import { thisPlatform, type Platform } from './platform';

export interface RunOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  timeoutMs: number;
  signal?: AbortSignal;
  maxOutputBytes?: number;
  /** How much of the end of its standard error is kept. */
  maxStderrChars?: number;
  /** Shares this process's terminal, for a program that may ask questions. */
  interactive?: boolean;
  /** A kill ends the program alone, since what it has started may be the user's browser. */
  sparesChildren?: boolean;
  onStderr?: (text: string) => void;
  platform?: Platform;
}

export interface RunResult {
  /** Null when the program was killed. */
  exitCode: number | null;
  /** Why we killed it. */
  killedFor?: 'timeout' | 'too-large' | 'cancelled';
  stdout: Buffer;
  /** The end of its standard error. */
  stderr: string;
}

const STDERR_KEPT = 16 * 1024;
/** A helper that the program left behind, such as a browser, may hold its pipes open for good. */
const PIPE_GRACE_MS = 500;

function killTree(child: ChildProcess, ownGroup: boolean, platform: Platform): void {
  if (child.pid === undefined) return;
  if (!platform.hasSessions) {
    spawn('taskkill', ['/pid', String(child.pid), '/t', '/f'], { stdio: 'ignore', windowsHide: true }).on('error', () =>
      child.kill(),
    );
    return;
  }
  try {
    process.kill(ownGroup ? -child.pid : child.pid, 'SIGKILL');
  } catch {
    // It has already gone.
  }
}

/** Runs a program without a shell. It rejects only when the program cannot start; by default a kill takes its children too. */
export function run(command: string, args: string[], options: RunOptions): Promise<RunResult> {
  return supervise(command, args, options).catch((error: unknown) => {
    // Only the code is shown: Node's message may quote an argument or a variable, and so a secret.
    throw codeOf(error) === 'ENOENT'
      ? new Failure('program-not-found', `"${command}" is not installed, or not on the PATH.`)
      : new Failure('program-failed', `"${command}" could not be started (${codeOf(error) ?? 'no cause given'}).`);
  });
}

function supervise(command: string, args: string[], options: RunOptions): Promise<RunResult> {
  const { env, cwd, timeoutMs, signal, maxOutputBytes = 1024 * 1024, interactive = false, onStderr } = options;
  const { platform = thisPlatform } = options;
  return new Promise((resolve, reject) => {
    if (signal?.aborted)
      return resolve({ exitCode: null, killedFor: 'cancelled', stdout: Buffer.alloc(0), stderr: '' });
    const detached = !interactive && platform.hasSessions;
    const child = spawn(command, args, {
      env,
      cwd,
      detached,
      windowsHide: true,
      stdio: [interactive ? 'inherit' : 'ignore', 'pipe', interactive ? 'inherit' : 'pipe'],
    });
    const output: Buffer[] = [];
    let outputBytes = 0;
    let stderr = '';
    let killedFor: RunResult['killedFor'];
    const kill = (reason: RunResult['killedFor']): void => {
      killedFor ??= reason;
      if (options.sparesChildren) child.kill('SIGKILL');
      else killTree(child, detached, platform);
    };
    const cancel = (): void => kill('cancelled');
    let timer = setTimeout(kill, timeoutMs, 'timeout');
    signal?.addEventListener('abort', cancel);
    const release = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
    };
    const closePipes = (): void => [child.stdout, child.stderr].forEach((pipe) => pipe?.destroy());

    child.stdout?.on('data', (chunk: Buffer) => {
      outputBytes += chunk.length;
      if (outputBytes > maxOutputBytes) kill('too-large');
      else output.push(chunk);
    });
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      stderr = (stderr + text).slice(-(options.maxStderrChars ?? STDERR_KEPT));
      onStderr?.(text);
    });
    child.on('error', (error) => {
      release();
      reject(error);
    });
    child.on('exit', () => {
      clearTimeout(timer);
      // The immediate lets output that is already in the pipes be read first, however late the timer fires.
      timer = setTimeout(() => setImmediate(closePipes), PIPE_GRACE_MS);
    });
    child.on('close', (exitCode) => {
      release();
      resolve({ exitCode, killedFor, stdout: Buffer.concat(output), stderr });
    });
  });
}
