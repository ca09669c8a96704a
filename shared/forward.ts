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
  kind: TargetKind;
  name: string;
  /** With the kind `pod`: a label selector that chooses the pod. `name` is then only what it is called. */
  selector?: string;
}

export interface PortSpec {
  /** A number or a name. For a service it is the service's port, as with kubectl. */
  remote: number | string;
  /**
   * A number binds exactly that port, and 0 any free one. `same` binds the remote port's number.
   * `auto` does so when that port is free and above 1023, and takes a free one otherwise.
   */
  local: number | 'same' | 'auto';
  /** On a service, reads `remote` as the pod's port, unless only the service has that number. kftray means it so. */
  podPortFirst?: boolean;
}

/** Ends TLS at the local port, with watched files. The pod gets plain bytes. */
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
}

export type Transport = 'websocket' | 'spdy';

export type ForwardStatus =
  | { phase: 'starting' }
  | { phase: 'active' }
  /** The cluster answers, but no pod can take connections. */
  | { phase: 'waiting'; reason: Problem }
  /** `retryAt` is in epoch milliseconds, and absent while an attempt is under way. */
  | { phase: 'reconnecting'; reason: Problem; retryAt?: number }
  /** The local port could not be bound. Only a retry by the user leaves this state. */
  | { phase: 'failed'; reason: Problem };

export interface BoundPort {
  /** As in the spec. */
  remote: number | string;
  local: number;
  /** The IP addresses that listen. */
  addresses: string[];
  /** The port on the current pod, once known. */
  podPort?: number;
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
  transport?: Transport;
  connections: number;
  bytesSent: number;
  bytesReceived: number;
  /** The last connection that failed. The forward itself may be fine. */
  lastError?: Problem & { at: number };
  /** The latest events, oldest first. */
  events: ForwardEvent[];
}
