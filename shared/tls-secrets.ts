import type { CertificateInfo } from './certs';
import type { ChainVerdict, RefusedChain } from './chain-verdict';
import { DEMO_CONTEXT } from './cluster';
import type { Problem } from './problem';

// Nothing in these types can hold a key.

export interface SecretRef {
  context: string;
  namespace: string;
  name: string;
}

/** A context's name may hold a slash, but the other two cannot. */
export const secretId = ({ context, namespace, name }: SecretRef): string => `${context}/${namespace}/${name}`;

/** The one that the demo can renew. */
export const DEMO_SECRET: SecretRef = { context: DEMO_CONTEXT, namespace: 'default', name: 'portal-tls' };

/** How a container gets a Secret. The kubelet keeps the first two up to date, and never the last two. */
export type Delivery = 'volume' | 'projected' | 'subPath' | 'env';

export interface PodUse {
  kind: 'pod';
  name: string;
  mounts: {
    container: string;
    delivery: Delivery;
    /** The mount's path, or the variable's name. */
    at: string;
    /** It gets `ca.crt` or a password and no more, so it says nothing of what the pod serves. */
    noCertificate?: boolean;
  }[];
  /** What `kubectl rollout restart` takes, such as `deployment/web`. A bare pod has none. */
  workload?: string;
}

export interface WebhookUse {
  kind: 'webhook';
  /** Such as `ValidatingWebhookConfiguration` or `APIService`. */
  ownerKind: string;
  name: string;
  service: { name: string; port: number };
  caBundle: CertificateInfo[];
}

interface Routed {
  name: string;
  hosts: string[];
  /** What its controller is named for: the class of an Ingress or a Gateway, or else a word for the controller. */
  ingressClass?: string;
  /** Set where it is no plain Ingress or Gateway, as in `IngressRoute` or `ListenerSet`. */
  ownerKind?: string;
}

export interface IngressUse extends Routed {
  kind: 'ingress';
}

export interface GatewayUse extends Routed {
  kind: 'gateway';
  namespace: string;
  listeners: { port?: number; hosts: string[] }[];
  /** What its service is found by: the Gateway that it was made for, or the labels of Istio's pods. */
  servedBy: { namespace: string; name: string } | { labels: Record<string, string> };
}

/** Its certificate is served by a controller's pods, which do not mount the Secret. */
export type RouteUse = IngressUse | GatewayUse;

export type SecretUse = PodUse | WebhookUse | RouteUse;

export const isRoute = (use: SecretUse): use is RouteUse => use.kind === 'ingress' || use.kind === 'gateway';

/** A pod that gets the leaf, and not only `ca.crt` or a password. */
export const getsCertificate = (use: SecretUse): boolean =>
  use.kind === 'pod' && use.mounts.some(({ noCertificate }) => !noCertificate);

export const kindOfRoute = ({ kind, ownerKind }: RouteUse): string =>
  ownerKind ?? (kind === 'ingress' ? 'Ingress' : 'Gateway');

/** The status of the cert-manager Certificate that writes a Secret. Times are ISO 8601. */
export interface ManagedCertificate {
  name: string;
  ready?: boolean;
  issuing: boolean;
  message?: string;
  dnsNames: string[];
  notBefore?: string;
  notAfter?: string;
  /** When its status took those dates. */
  issuedAt?: string;
  renewalTime?: string;
  lastFailure?: { at: string; attempts?: number; message?: string };
}

/** A certificate and its key, among a Secret's data. */
export interface HeldPair {
  /** The key of the data that holds the certificate, such as `tls.crt` or `keystore.jks`. */
  heldIn?: string;
  /** The leaf comes first. Empty where the Secret is missing, may not be read, or holds none: `problem` says which. */
  chain: CertificateInfo[];
  keyMatches?: boolean;
  problem?: Problem;
  /** Whether a client accepts the chain. Absent where there is none. */
  verdict?: ChainVerdict;
}

export interface TlsSecret extends SecretRef, HeldPair {
  id: string;
  /** Such as a `client.crt` beside a `server.crt`. */
  otherPairs?: HeldPair[];
  /** It changes with all that its pods are judged against: the chain, its key, `ca.crt` and each webhook's `caBundle`. */
  revision?: string;
  /** When its certificate last changed, as well as can be told. */
  changedAt?: number;
  /** It is immutable and got its certificate at its creation, so any earlier one was in a Secret that was deleted. */
  createdImmutable?: boolean;
  uses: SecretUse[];
  managed?: ManagedCertificate;
  /** Such as that a `subPath` mount will not follow a renewal. */
  warnings: Problem[];
}

/** The code of the gap that says that the Secrets themselves cannot be read. */
export const SECRETS_GAP = 'secrets-unreadable';

export interface InventoryState {
  /** Null while the view is closed. A null namespace means all of them. */
  scope: { context: string; namespace: string | null } | null;
  status: { phase: 'idle' | 'loading' | 'live' } | { phase: 'failed'; problem: Problem };
  /** What could not be read, each with the permission that is missing. */
  gaps: Problem[];
}

export type PodOutcome = 'current' | 'propagating' | 'stale' | 'other' | 'unreachable';

/** One handshake, with one port of one pod. */
export interface PodResult {
  namespace: string;
  name: string;
  /** Null for a pod that declares none. */
  port: number | null;
  /** Set for a pod of a controller, to the Ingress, Gateway or the like that it was asked about. */
  ingress?: string;
  /** That object's kind, unless it is an Ingress. */
  ingressKind?: string;
  serverName?: string;
  outcome: PodOutcome;
  served?: CertificateInfo;
  /** Set where a client refuses what it serves. */
  refused?: RefusedChain;
  /** The port is meant to speak TLS, and no handshake with it succeeds. */
  handshakeFails?: boolean;
  cause?: Problem;
  /** The line to copy, such as `kubectl rollout restart …`. */
  cure?: string;
  checkedAt: number;
  /** Tells this run of the pod from a later one of the same name. */
  run?: string;
}

/** Such as `Gateway edge`. */
export const routeOf = ({
  ingress,
  ingressKind = 'Ingress',
}: Pick<PodResult, 'ingress' | 'ingressKind'>): string | undefined => ingress && `${ingressKind} ${ingress}`;

/** Its current certificate, or an earlier one. */
export const servesSecret = ({ outcome }: PodResult): boolean => outcome !== 'other' && outcome !== 'unreachable';

/** The service of the ingress controller that serves an Ingress class. The class is empty where an Ingress names none. */
export interface IngressController {
  context: string;
  ingressClass: string;
  namespace: string;
  service: string;
}

/** One certificate's way from the Secret to its pods. */
export interface Renewal {
  fingerprint256: string;
  at: number;
  /** The most that is new: the leaf, only its issuers, or only `ca.crt`, which no handshake shows. */
  of: 'leaf' | 'chain' | 'bundle';
  /** What is different now, in a sentence each. Absent where the earlier or the new certificate was not read. */
  changes?: string[];
  /** `pickedUpAt` is when the pod was first seen to serve it. */
  pods: { namespace: string; name: string; pickedUpAt?: number }[];
}

/** What handshakes have told of a Secret. Its id is the Secret's. */
export interface SecretCheck extends SecretRef {
  id: string;
  status: { phase: 'idle' | 'checking' } | { phase: 'done'; at: number } | { phase: 'failed'; problem: Problem };
  /** The Secret's, when the pods were asked. */
  revision?: string;
  pods: PodResult[];
  /** The results of pods that have gone or restarted since, which no longer hold. */
  gone?: PodResult[];
  /** Webhooks that the API server cannot call, since it refuses what these pods serve. */
  untrusted: { ownerKind: string; name: string; problem: Problem; pods: string[] }[];
  /** Ingresses and Gateways whose pods are not known, as in `Gateway edge/public`. */
  unasked?: string[];
  followed: boolean;
  /** Those seen while it was followed, oldest first. */
  renewals: Renewal[];
}
