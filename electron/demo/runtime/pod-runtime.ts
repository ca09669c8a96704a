import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** Serves one connection to a pod's port. */
export type App = (socket: Socket, podName: string) => void;

export interface RuntimePod {
  uid: string;
  namespace: string;
  name: string;
  /** The ports that listen. Any other refuses connections. */
  ports: { port: number; serve: App }[];
}

/** The container runtime behind the demo's API server. Calls about a pod come only after its start has ended. */
export interface PodRuntime {
  startPod(pod: RuntimePod): Promise<void>;
  /** Sessions to the pod stay open, and tell of its end at their next connection. */
  stopPod(uid: string): Promise<void>;
  /** A raw SPDY byte stream, past any HTTP upgrade. The caller owns it. */
  openSession(uid: string): Promise<Duplex>;
}
