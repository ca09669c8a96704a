import type { ForwardSpec, RemotePort } from './forward';

/** CRI-O refuses a name without its registry. The digest is that of the index, so it holds on every architecture. */
export const DEFAULT_RELAY_IMAGE =
  'docker.io/library/node:22.22.0-alpine3.23@sha256:e4bf2a82ad0a4037d28035ae71529873c069b13eb0455466ae0bc13363826e34';

export interface Toleration {
  key?: string;
  operator?: 'Equal' | 'Exists';
  value?: string;
  effect?: 'NoSchedule' | 'PreferNoSchedule' | 'NoExecute';
}

export const RELAY_RESOURCES = ['cpu', 'memory', 'ephemeral-storage'] as const;
export type RelayResource = (typeof RELAY_RESOURCES)[number];
export type ResourceList = Partial<Record<RelayResource, string>>;

/** How a context's relay pods differ from the default. */
export interface RelayOptions {
  /** Any image with `node` 20 or later on its PATH. */
  image?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  requests?: ResourceList;
  limits?: ResourceList;
  tolerations?: Toleration[];
  nodeSelector?: Record<string, string>;
  imagePullSecrets?: string[];
}

export const usesRelay = ({
  target,
  ports,
  relay,
}: Pick<ForwardSpec, 'target' | 'relay'> & { ports: RemotePort[] }): boolean =>
  relay === true || target.kind === 'host' || ports.some(({ protocol }) => protocol === 'udp');

/** The code of a forward that waits for the user to allow a relay in its context. */
export const RELAY_CONSENT_NEEDED = 'relay-consent-needed';

/** Whether a plain forward's failure is one that a relay could get round. */
export const relayMayHelp = (code: string): boolean =>
  ['outside-cluster', 'not-tcp', 'refused', 'half-close'].includes(code);

export interface ContextRelay {
  context: string;
  /** Whether the user has allowed Fairlead to create relays there. */
  allowed: boolean;
  options: RelayOptions;
}
