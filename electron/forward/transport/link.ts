import type { Transport } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';

export interface PodAddress {
  namespace: string;
  name: string;
}

export interface LinkHandler {
  /** `bytes` is valid only during the call. A throw ends the link. */
  data(bytes: Buffer): void;
  /** The backlog has shrunk. */
  drain(): void;
  /** The link has ended, other than by `close`. */
  lost(cause: Problem): void;
}

/** A byte stream to the container runtime behind one pod. */
export interface Link {
  readonly transport: Transport;
  /** How long the upgrade took: a first, generous guess at the round trip. */
  readonly handshakeMs: number;
  /** Bytes written that the system has not taken yet. */
  readonly backlog: number;
  start(handler: LinkHandler): void;
  /** What is written in one turn of the event loop leaves together. */
  write(bytes: Buffer): void;
  setPaused(paused: boolean): void;
  close(): void;
}

export type Dialer = (pod: PodAddress, signal: AbortSignal) => Promise<Link>;
