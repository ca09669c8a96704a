import { readFile, writeFile } from 'node:fs/promises';
import { parse, stringify } from 'yaml';
import { PORTS } from './workload';

/** What the assertions need of a cluster. The real one and the demo both provide it. */
export interface TestCluster {
  /** Its context names `namespace`. */
  kubeconfig: string;
  namespace: string;
  /** The API server's, on 127.0.0.1. */
  port: number;
  /** A pod that runs the workload, with the label `app`. Resolves once it is Ready. */
  addPod(name: string, app?: string): Promise<void>;
  /** A service for all of `PORTS`, on the pods whose `app` is its name. */
  addService(name: string): Promise<void>;
  /** Creates or replaces objects, in the namespace unless they name another. */
  apply(...objects: object[]): Promise<void>;
  ipOf(pod: string): Promise<string>;
  /** Begins a deletion that leaves open connections all the time they want. */
  terminate(name: string): Promise<void>;
  /** Resolves once the pod is gone. */
  removePod(name: string): Promise<void>;
  /** A kubeconfig for a user who may read, and has only these verbs on pods/portforward. Ask for one at a time. */
  kubeconfigWith(portForwardVerbs: string[]): Promise<string>;
  stop(): Promise<void>;
}

export const serviceSpec = (name: string) => ({
  selector: { app: name },
  ports: Object.entries(PORTS).map(([portName, port]) => ({ name: portName, port, targetPort: port })),
});

let copies = 0;

/** Writes a copy of a kubeconfig of one context beside it, with some fields changed. `user` replaces the user. */
export async function copyKubeconfig(
  file: string,
  changes: { port?: number; namespace?: string; user?: object },
): Promise<string> {
  const config = parse(await readFile(file, 'utf8'));
  if (changes.port) config.clusters[0].cluster.server = `https://127.0.0.1:${changes.port}`;
  if (changes.namespace) config.contexts[0].context.namespace = changes.namespace;
  if (changes.user) config.users[0].user = changes.user;
  const copy = `${file}-${process.pid}-${++copies}`;
  await writeFile(copy, stringify(config), { mode: 0o600 });
  return copy;
}
