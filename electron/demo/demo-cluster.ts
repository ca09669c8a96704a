import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RotationStep } from '../../shared/trust';
import type { Rules } from './api/access';
import { ApiServer, type LoggedRequest } from './api/api-server';
import { DEMO_USER, writeKubeconfig } from './kubeconfig';
import type { Listener } from './network/listener';
import type { Pod } from './objects/models';
import { createAuthority, type Authority } from './network/pki';
import type { PodOptions } from './objects/pod-manifest';
import { ensureNamespace, Pods } from './objects/pods';
import { InProcessRuntime } from './runtime/in-process-runtime';
import type { PodRuntime } from './runtime/pod-runtime';
import { CaRotation } from './samples/ca-rotation';
import { addSamples } from './samples/samples';
import { TlsSamples } from './samples/tls-samples';
import { Store } from './objects/store';

export type { PodOptions };

export interface DemoOptions {
  /** Where the kubeconfig goes. By default, a temporary folder that `stop` removes. */
  dir?: string;
  samples?: boolean;
  runtime?: PodRuntime;
}

export interface DemoCluster {
  readonly kubeconfigPath: string;
  readonly dir: string;
  readonly port: number;
  /** A bearer token that the server accepts. The kubeconfig uses a client certificate instead. */
  readonly token: string;
  readonly authority: Authority;
  readonly store: Store;
  readonly rules: Rules;
  /** The latest requests, oldest first. */
  readonly requests: LoggedRequest[];
  readonly addPod: (options: PodOptions) => Promise<Pod>;
  readonly markTerminating: (namespace: string, name: string) => void;
  readonly setReady: (namespace: string, name: string, ready: boolean) => void;
  readonly removePod: (namespace: string, name: string) => Promise<void>;
  /** Replaces a pod as its controller would. Resolves with the new pod's name once that runs. */
  readonly restartPod: (namespace: string, name: string) => Promise<string>;
  /** Renews the samples' `DEMO_SECRET`. One of its pods follows after `syncMs`, and one never does. */
  readonly renewSecret: (syncMs?: number) => Promise<void>;
  /** In the samples' rotation of a CA, which starts half done. */
  readonly takeRotationStep: (step: RotationStep) => Promise<void>;
  /** Cuts the connection of every open watch. */
  readonly dropWatches: () => void;
  readonly stop: () => Promise<void>;
}

/** Starts a small cluster on loopback that speaks the real protocols, and writes a kubeconfig for it. */
export async function startDemoCluster(options: DemoOptions = {}): Promise<DemoCluster> {
  const authority = await createAuthority('Fairlead demo CA');
  const token = randomBytes(24).toString('base64url');
  const rules: Rules = {
    websocket: true,
    spdy: true,
    tokens: [token],
    users: [DEMO_USER],
    deny: [],
    pathPrefix: '',
    maxPageSize: Infinity,
  };
  const store = new Store();
  const pods = new Pods(store, options.runtime ?? new InProcessRuntime());
  const api = new ApiServer(store, rules, (uid) => pods.openSession(uid));
  const tls = new TlsSamples(store, pods, await CaRotation.create(store));
  const dir = options.dir ?? (await mkdtemp(join(tmpdir(), 'fairlead-demo-')));
  let listener: Listener | undefined;

  async function stop(): Promise<void> {
    tls.close();
    await listener?.close();
    if (options.dir === undefined) await rm(dir, { recursive: true, force: true });
    await pods.close();
  }

  try {
    ensureNamespace(store, 'default');
    if (options.samples ?? true) await Promise.all([addSamples(store, pods), tls.add()]);
    listener = await api.listen(authority);
    return {
      kubeconfigPath: await writeKubeconfig(dir, listener.port, authority),
      dir,
      port: listener.port,
      token,
      authority,
      store,
      rules,
      requests: api.requests,
      addPod: (pod) => pods.add(pod),
      markTerminating: (namespace, name) => pods.markTerminating(namespace, name),
      setReady: (namespace, name, ready) => pods.setReady(namespace, name, ready),
      removePod: (namespace, name) => pods.remove(namespace, name),
      restartPod: (namespace, name) => pods.restart(namespace, name),
      renewSecret: (syncMs) => tls.renew(syncMs),
      takeRotationStep: (step) => tls.takeRotationStep(step),
      dropWatches: () => api.dropWatches(),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
