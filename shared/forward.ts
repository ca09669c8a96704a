import type { Problem } from './problem';

export const TARGET_KINDS = [
  'service',
  'deployment',
  'statefulset',
  'daemonset',
  'replicaset',
  'replicationcontroller',
  'job',
  'pod',
] as const;
export type TargetKind = (typeof TARGET_KINDS)[number];

export interface Target {
  /** A `host` is a DNS name or an IP address, as the cluster sees it. It needs a relay. */
  kind: TargetKind | 'host';
  name: string;
  /** With the kind `pod`: a label selector that chooses the pod. `name` is then only what it is called. */
  selector?: string;
}

export interface PortSpec {
  /** A number or a name. For a service it is the service's port, as with kubectl. */
  remote: number | string;
  /**
   * A number binds exactly that port, and 0 any free one. `same` binds the remote port's number.
   * `auto` leaves the choice to Fairlead.
   */
  local: number | 'same' | 'auto';
  /** On a service, reads `remote` as the pod's port, unless only the service has that number. kftray means it so. */
  podPortFirst?: boolean;
  /** Absent for TCP. UDP needs a relay. */
  protocol?: 'udp';
}

export type RemotePort = Omit<PortSpec, 'local'>;

/** Terminates TLS at the local port, with watched files. The pod gets plaintext. */
export interface LocalTls {
  cert: string;
  /** Absent when the key is in the certificate's file. */
  key?: string;
  /** When given, clients must present a certificate that this bundle trusts. */
  clientCa?: string;
}

export interface ForwardSpec {
  context: string;
  namespace: string;
  target: Target;
  ports: PortSpec[];
  /** IP addresses, or `localhost` for both loopbacks. */
  addresses: string[];
  tls?: LocalTls;
  /** Goes through a relay pod, to the pod's IP or to an address outside the cluster. */
  relay?: boolean;
}

export type Transport = 'websocket' | 'spdy';

export type ForwardStatus =
  | { phase: 'starting' }
  | { phase: 'active' }
  /** The cluster answers, but no pod can take connections. `workload` is what to forward to in place of a pod that it has replaced. */
  | { phase: 'waiting'; reason: Problem; workload?: Target }
  /** `retryAt` is in epoch milliseconds, and absent while an attempt is under way. */
  | { phase: 'reconnecting'; reason: Problem; retryAt?: number }
  /** The local port could not be bound. Only a retry by the user leaves this state. */
  | { phase: 'failed'; reason: Problem };

/** The code of a forward whose target cannot be read until the user signs in, or mends the kubeconfig. */
export const NOT_FOLLOWING = 'not-following';

export interface BoundPort {
  /** As in the spec. */
  remote: number | string;
  local: number;
  /** The IP addresses that listen. */
  addresses: string[];
  /** The port on the current pod, once known. */
  podPort?: number;
  /** Why a bookmark may not lead where it did. */
  warning?: string;
}

export interface ForwardEvent {
  at: number;
  level: 'info' | 'error';
  message: string;
}

export interface ForwardState {
  id: string;
  spec: ForwardSpec;
  status: ForwardStatus;
  /** In the spec's order. Empty until bound. */
  ports: BoundPort[];
  pod?: string;
  /** The pod's. An ExternalName or an endpoint may lead out of the spec's namespace. */
  podNamespace?: string;
  /** For a forward through a relay: the relay's pod, and the host or IP that it connects to. */
  relay?: { pod?: string; to?: string };
  transport?: Transport;
  /** About its pod: that it does not stand in for the one before, or that one of its containers has stopped. */
  warning?: string;
  connections: number;
  bytesSent: number;
  bytesReceived: number;
  /** The last connection that failed. The forward itself may be fine. */
  lastError?: Problem & { at: number };
  /** The latest events, oldest first. */
  events: ForwardEvent[];
}
