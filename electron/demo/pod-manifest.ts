import type { Container, ContainerStatus, OwnerReference, Pod } from './models';
import { timestamp } from './resources';
import type { App } from './runtime/pod-runtime';

export interface PodPort {
  name?: string;
  port: number;
  protocol?: 'TCP' | 'UDP';
  /** Without it, the port refuses connections. */
  serve?: App;
  /** False serves the port and leaves it out of the pod's spec. */
  declared?: boolean;
}

export interface PodOptions {
  name: string;
  namespace?: string;
  labels?: Record<string, string>;
  ready?: boolean;
  ports: PodPort[];
  image?: string;
  owner?: OwnerReference;
  /** The pod shows CrashLoopBackOff, and is never Ready. */
  crashing?: boolean;
}

export interface PodState {
  uid: string;
  ip: string;
  phase: 'Pending' | 'Running';
  ready: boolean;
}

export function containerOf({ ports, image = 'demo/app:1.0' }: Pick<PodOptions, 'ports' | 'image'>): Container {
  const declared = ports.filter((port) => port.declared !== false);
  return {
    name: 'app',
    image,
    ports: declared.map(({ name, port, protocol = 'TCP' }) => ({ name, containerPort: port, protocol })),
  };
}

function containerState({ crashing }: PodOptions, { phase }: PodState): ContainerStatus['state'] {
  if (phase === 'Pending') return { waiting: { reason: 'ContainerCreating' } };
  if (crashing)
    return { waiting: { reason: 'CrashLoopBackOff', message: 'back-off 5m0s restarting failed container' } };
  return { running: { startedAt: timestamp() } };
}

export function podStatus(options: PodOptions, state: PodState): Pod['status'] {
  const { name, image = '' } = containerOf(options);
  const running = state.phase === 'Running';
  const ready = running && state.ready && !options.crashing;
  const restartCount = running && options.crashing ? 14 : 0;
  return {
    phase: state.phase,
    podIP: running ? state.ip : undefined,
    conditions: ['ContainersReady', 'Ready'].map((type) => ({
      type,
      status: ready ? 'True' : 'False',
      lastTransitionTime: timestamp(),
    })),
    containerStatuses: [{ name, image, imageID: '', ready, restartCount, state: containerState(options, state) }],
  };
}

export function podManifest(options: PodOptions, state: PodState): Pod {
  const { name, namespace, labels, owner } = options;
  return {
    kind: 'Pod',
    metadata: { name, namespace, labels, uid: state.uid, ownerReferences: owner && [owner] },
    spec: { nodeName: 'demo-node', containers: [containerOf(options)] },
    status: podStatus(options, state),
  };
}
