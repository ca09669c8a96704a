// All that trust is judged from. It has no I/O, and no Kubernetes object.
import type { X509Certificate } from 'node:crypto';
import type { ChainVerdict } from '../../../../shared/chain-verdict';
import type { Problem } from '../../../../shared/problem';
import type { BundleRef, Named, ServingPod } from '../../../../shared/trust';
import type { Chain } from '../../../pki/verify/verify-chain';

export interface ServedFacts extends ServingPod {
  chain: Chain;
  /** It is the Secret's certificate, or an earlier one of it. */
  ofSecret: boolean;
  /** The line that restarts the pod, where that would help. */
  cure?: string;
}

/** A pod or a route that gets a Secret's leaf, and is not known to have the current one or another. */
export interface UncheckedFacts {
  label: string;
  startedAt?: number;
  /** Why a check could not tell. Absent if none has asked it. */
  cause?: Problem;
}

interface Installed {
  /** The same for what was installed together: a webhook's service, or else a namespace and a release. */
  home: string;
}

/** One pair of a Secret. */
export interface PairFacts extends Named, Installed {
  chain: Chain;
  /** It is there to sign. */
  isCa: boolean;
  /** It is an intermediate that a pod signs with, as in a service mesh, so it stands for leaves that no Secret holds. */
  signsInPod: boolean;
  /** The Secret's own, against its `ca.crt` or the system's roots. */
  verdict?: ChainVerdict;
  /** The system's roots vouch for it, so a change of its issuer is nobody's rotation. */
  isPublic?: boolean;
  changedAt?: number;
  /** The cert-manager issuer that wrote it. */
  issuer?: string;
  /** What the Secret was seen to hold before. */
  earlier?: Chain;
  served: ServedFacts[];
  unchecked: UncheckedFacts[];
  /** How many of its pods and routes a check has accounted for. */
  checked: number;
}

/**
 * - `client`: it is there for clients to verify servers with.
 * - `webhook`: the API server verifies one service with it.
 * - `beside`: it lies beside a leaf, and may or may not be used to verify others.
 * - `peer`: the same, but that leaf is for mutual TLS and a pod gets it.
 * - `listed`: it says nothing of the Secrets here, as the cluster's own CA does not.
 */
export type BundleRole = 'client' | 'webhook' | 'beside' | 'peer' | 'listed';

export interface BundleFacts extends Installed {
  ref: BundleRef;
  role: BundleRole;
  certificates: readonly X509Certificate[];
  /** Why it may hold more. */
  problem?: Problem;
  /** A webhook's: the pairs that its service may serve. */
  verifies?: PairFacts[];
  /** The workloads that got it by subPath or in a variable before it was last written, and so lack that change. */
  behind?: { who: string; startedAt: number }[];
}

export interface TrustFacts {
  pairs: PairFacts[];
  bundles: BundleFacts[];
  /** Null for a whole cluster. */
  namespace: string | null;
  /** Some kind of bundle could not be listed. */
  hasGaps: boolean;
  /** Why pods could not be listed. */
  podsGap?: Problem;
  now: number;
}
