import { readFile, writeFile } from 'node:fs/promises';
import { startDemoCluster, type DemoCluster, type PodOptions } from '../../electron/demo/demo-cluster';
import { banner, digest, echo, reset, source } from '../../electron/demo/testing/apps';
import { ContainerdRuntime } from './containerd/containerd-runtime';
import { startDaemon } from './containerd/daemon';

export const PORTS = { echo: 7000, source: 7001, digest: 7002, reset: 7003, banner: 7004, name: 7005, closed: 7009 };

/** A pod that serves all of `PORTS` but `closed`. */
export const testPod = (name: string, app = name): PodOptions => ({
  name,
  labels: { app },
  ports: [
    { port: PORTS.echo, serve: echo },
    { port: PORTS.source, serve: source },
    { port: PORTS.digest, serve: digest },
    { port: PORTS.reset, serve: reset },
    { port: PORTS.banner, serve: banner },
    { port: PORTS.name, serve: (socket, pod) => socket.resume().end(pod) },
  ],
});

/** A service for all of `PORTS`, on the pods whose `app` is its name. */
export function addService({ store }: DemoCluster, name: string): void {
  const ports = Object.entries(PORTS).map(([portName, port]) => ({ name: portName, port, targetPort: port }));
  store.put({ kind: 'Service', metadata: { name, namespace: 'default' }, spec: { selector: { app: name }, ports } });
}

/** The demo cluster's API in front of a private containerd, with the pod `web-0` behind the service `web`. */
export async function startContainerdCluster(): Promise<DemoCluster> {
  const daemon = await startDaemon();
  let cluster: DemoCluster | undefined;
  async function stop(): Promise<void> {
    try {
      await cluster?.stop();
    } finally {
      await daemon.stop();
    }
  }
  try {
    cluster = await startDemoCluster({ samples: false, runtime: new ContainerdRuntime(daemon) });
    await cluster.addPod(testPod('web-0', 'web'));
    addService(cluster, 'web');
    return { ...cluster, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export type ClusterAddress = Pick<DemoCluster, 'kubeconfigPath' | 'port'>;

/** Writes a copy of the cluster's kubeconfig that goes through a relay, and gives its path. */
export async function kubeconfigVia({ kubeconfigPath, port }: ClusterAddress, relayPort: number): Promise<string> {
  const file = `${kubeconfigPath}-via-${relayPort}`;
  const text = await readFile(kubeconfigPath, 'utf8');
  await writeFile(file, text.replace(`127.0.0.1:${port}`, `127.0.0.1:${relayPort}`));
  return file;
}
