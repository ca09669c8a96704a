import type { ForwardState, ForwardStatus } from '../../../shared/forward';
import type { ChannelHandler, ChannelWriter } from '../session/channel';
import type { Session } from '../session/session';
import type { Backend } from '../target/backend';
import type { PodAddress } from '../transport/link';

export interface PodRef extends PodAddress {
  uid: string;
}

/** One port of a backend. */
export interface Endpoint {
  backend: Backend;
  port: number;
  protocol: 'tcp' | 'udp';
}

/** The way to a target's backends: straight to the pod, or through a relay. */
export interface Route {
  /** The pod that sessions go to, where there is one now. */
  sessionPod(backend: Backend): PodRef | undefined;
  /** The port that connections ask that pod for. */
  sessionPort(port: number): number;
  open(session: Session, to: Endpoint, handler: ChannelHandler): ChannelWriter;
  /** What keeps connections from the backend, given what the target has against them. */
  status(ofTarget: ForwardStatus | undefined): ForwardStatus | undefined;
  describe(backend: Backend | undefined): ForwardState['relay'];
  /** Connections can come and have somewhere to go, so whatever the route needs in the cluster may be made. */
  prepare(): void;
  close(): void;
}

export const DIRECT: Route = {
  sessionPod: (backend) => (backend.kind === 'pod' ? backend : undefined),
  sessionPort: (port) => port,
  open: (session, { port }, handler) => session.connect(port, handler),
  status: (ofTarget) => ofTarget,
  describe: () => undefined,
  prepare() {},
  close() {},
};
