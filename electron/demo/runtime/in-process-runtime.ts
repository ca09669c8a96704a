import { duplexPair, type Duplex } from 'node:stream';
import type { PodRuntime, RuntimePod } from './pod-runtime';
import { Sandbox } from './sandbox';
import { ServerSession } from './server-session';

/** Runs pods' apps in this process, and answers port-forward sessions as containerd does. */
export class InProcessRuntime implements PodRuntime {
  readonly #sandboxes = new Map<string, Sandbox>();

  startPod(pod: RuntimePod): Promise<void> {
    const sandbox = new Sandbox(pod);
    this.#sandboxes.set(pod.uid, sandbox);
    return sandbox.start();
  }

  async stopPod(uid: string): Promise<void> {
    const sandbox = this.#sandboxes.get(uid);
    this.#sandboxes.delete(uid);
    await sandbox?.stop();
  }

  openSession(uid: string): Promise<Duplex> {
    const sandbox = this.#sandboxes.get(uid);
    if (!sandbox) return Promise.reject(new Error(`failed to find sandbox for pod ${uid}`));
    const [near, far] = duplexPair();
    near.once('close', () => far.destroy());
    far.on('error', () => near.destroy()).once('close', () => near.destroy());
    new ServerSession(far, sandbox).start();
    return Promise.resolve(near);
  }
}
