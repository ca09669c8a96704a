import { request } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { PodRuntime, RuntimePod } from '../../../electron/demo/runtime/pod-runtime';
import type { Daemon } from './daemon';
import { netnsOf } from './node-files';
import { listenInside } from './pod-listener';

const UPGRADE = { Connection: 'Upgrade', Upgrade: 'SPDY/3.1', 'X-Stream-Protocol-Version': 'portforward.k8s.io' };

/** Each pod is a real sandbox, and each session ends in containerd's own streaming server. */
export class ContainerdRuntime implements PodRuntime {
  readonly #sandboxes = new Map<string, { id: string; stopApps?: () => void }>();

  constructor(private readonly daemon: Daemon) {}

  async startPod(pod: RuntimePod): Promise<void> {
    const id = await this.daemon.cri.runSandbox(pod);
    this.#sandboxes.set(pod.uid, { id });
    const apps = new Map(pod.ports.map(({ port, serve }) => [port, (socket: Socket) => serve(socket, pod.name)]));
    this.#sandboxes.set(pod.uid, { id, stopApps: await listenInside(this.daemon.reach(netnsOf(id)), apps) });
  }

  async stopPod(uid: string): Promise<void> {
    const sandbox = this.#sandboxes.get(uid);
    if (!sandbox) return;
    this.#sandboxes.delete(uid);
    sandbox.stopApps?.();
    await this.daemon.cri.removeSandbox(sandbox.id);
  }

  async openSession(uid: string): Promise<Duplex> {
    const sandbox = this.#sandboxes.get(uid);
    if (!sandbox) throw new Error(`No sandbox runs for pod ${uid}.`);
    const url = await this.daemon.cri.portForwardUrl(sandbox.id);
    return new Promise((resolve, reject) => {
      request(url, { method: 'POST', headers: UPGRADE, agent: false })
        .on('upgrade', (_response, socket, head) => {
          if (head.length > 0) socket.unshift(head);
          resolve(socket.setNoDelay());
        })
        .on('response', (response) =>
          reject(new Error(`containerd refused a session: ${response.resume().statusCode}`)),
        )
        .on('error', reject)
        .end();
    });
  }
}
