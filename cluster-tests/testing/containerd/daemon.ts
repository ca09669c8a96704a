import { execFile, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { until } from '../until';
import { CriClient } from './cri';
import { SANDBOX_IMAGE, SOCKET, writeDaemonConfig, writeSandboxImage } from './node-files';

const LOG_KEPT = 3000;

/**
 * The first process of a new PID and mount namespace. It ends when its standard input does, so also when its owner is
 * killed, and the kernel then takes every shim and mount with it. Only runc's cgroups need removing by hand.
 */
const INIT = `
mount -t tmpfs tmpfs /run || exit
exec 3<&0
containerd --log-level warn --config "$1" &
daemon=$!
{ cat <&3; kill -KILL $daemon; } >/dev/null 2>&1 &
wait $daemon 2>/dev/null
exec >/dev/null 2>&1
containers=/run/containerd/runc/k8s.io
for id in $(ls $containers); do runc --root $containers delete --force "$id"; done
`;

export interface Daemon {
  cri: CriClient;
  /** How this process reaches a path of the daemon's mount namespace. */
  reach(file: string): string;
  stop(): Promise<void>;
}

/** Starts a containerd that shares no state with any other on the machine, with the sandbox image loaded. */
export async function startDaemon(): Promise<Daemon> {
  const dir = await mkdtemp(path.join(tmpdir(), 'fairlead-containerd-'));
  const [config, image] = await Promise.all([writeDaemonConfig(dir), writeSandboxImage(dir)]);
  // Detached, so that Ctrl+C does not interrupt its cleaning up.
  const child = spawn('unshare', ['--mount', '--pid', '--fork', '--mount-proc', 'sh', '-c', INIT, 'init', config], {
    stdio: ['pipe', 'ignore', 'pipe'],
    detached: true,
  });
  let log = '';
  let running = true;
  child.stderr.on('data', (text) => (log = (log + String(text)).slice(-LOG_KEPT)));
  child.on('error', (error) => (log += error.message));
  const ended = new Promise((resolve) => child.once('close', resolve)).then(() => (running = false));
  const reach = (file: string): string => `/proc/${child.pid}/root${file}`;
  let cri: CriClient | undefined;

  async function stop(): Promise<void> {
    cri?.close();
    child.stdin.destroy();
    await ended;
    await rm(dir, { recursive: true, force: true });
  }

  try {
    await until('containerd to listen', () => !running || existsSync(reach(SOCKET)));
    if (!running) throw new Error('It ended at once.');
    const ctr = ['--address', reach(SOCKET), '--namespace', 'k8s.io'];
    await promisify(execFile)('ctr', [...ctr, 'images', 'import', '--no-unpack', image]);
    const client = (cri = new CriClient(reach(SOCKET)));
    // The service refuses calls while it starts, and learns of an imported image a little later.
    await until('the sandbox image to load', () => client.hasImage(SANDBOX_IMAGE).catch(() => false));
    return { cri, reach, stop };
  } catch (error) {
    await stop();
    const cause = error instanceof Error ? error.message : String(error);
    throw new Error(`containerd could not start. ${cause}\n${log}`, { cause: error });
  }
}
