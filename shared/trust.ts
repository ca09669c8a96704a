// Who trusts whom, in a namespace or a cluster. Nothing in these types can hold a key.
import type { CertificateInfo } from './certs';
import type { Scope } from './cluster';
import type { Problem } from './problem';
import type { InventoryState } from './tls-secrets';

export interface Named {
  namespace: string;
  name: string;
}

export interface BundleRef {
  /** `Secret`, `ConfigMap`, or a webhook's owner, such as `APIService`. */
  kind: string;
  namespace?: string;
  name: string;
  key?: string;
  /** The workloads and bare pods that get it, such as `deployment/web`. */
  mountedBy?: string[];
}

export interface ServingPod extends Named {
  port: number | null;
}

/** In their safe order. */
export const ROTATION_STEPS = ['trust-both', 'reissue', 'restart', 'drop-old'] as const;
export type RotationStep = (typeof ROTATION_STEPS)[number];

export interface Rotation {
  /** The new CA's name. */
  name: string;
  /** The ids of the authorities. */
  from: string[];
  to: string;
  /** The first that is not known to be done. */
  step: RotationStep | 'done';
  /** Only a check of the pods can tell whether the step is done. */
  needsCheck: boolean;
  message: string;
  /** What to know before the step is taken. */
  cautions: string[];
  commands: string[];
}

export interface Finding extends Problem {
  /** The ids of the authorities that it is about. */
  authorities: string[];
  /** Where some reject others: these reject those Secrets and pods. */
  bundles?: BundleRef[];
  secrets?: Named[];
  pods?: ServingPod[];
}

/** A CA, told from others of its name by its key. A certificate that signs itself is its own. */
export interface TrustAuthority {
  id: string;
  name: string;
  /** The one of its certificates that ends last. Absent where only its signatures were seen. */
  info?: CertificateInfo;
  /** `via` is the intermediate that signed the Secret's leaf. */
  signs: (Named & { via?: string })[];
  trustedBy: BundleRef[];
  /** The Secrets that hold its key. */
  storedIn: Named[];
  /** The pods that were seen to serve a leaf of it. */
  servedBy: ServingPod[];
  /** Its most urgent state. `trusted`: each bundle that holds it, or a CA that it replaces, accepts all its Secrets. */
  status: 'rejected' | 'expired' | 'old' | 'new' | 'warning' | 'pods-not-checked' | 'trusted' | 'no-bundle' | 'unused';
}

export interface TrustReport {
  /** Most urgent first. */
  authorities: TrustAuthority[];
  rotations: Rotation[];
  /** A client is refused now. */
  problems: Finding[];
  warnings: Finding[];
  /** Of the pods and routes that get a leaf, how many are known to have the one in their Secret, or another. */
  servers: { checked: number; unchecked: number; /** Pods could be listed. */ listed: boolean };
}

/** The code of a gap that hides Secrets or ConfigMaps, so that no answer is whole. */
export const BUNDLES_GAP = 'bundles-unreadable';
/** The code of a warning on one bundle that is locked or damaged. */
export const BUNDLE_NOT_READ = 'bundle-not-read';

/** The first reason why a bundle may have gone unseen. It could be the one that rejects a leaf. */
export const whyNotWhole = (gaps: Problem[], warnings: Problem[]): Problem | undefined =>
  gaps.find(({ code }) => code === BUNDLES_GAP) ?? warnings.find(({ code }) => code === BUNDLE_NOT_READ);

export interface TrustState extends Pick<InventoryState, 'status' | 'gaps'>, Omit<TrustReport, 'authorities'> {
  /** Null while the view is closed. */
  scope: Scope | null;
  /** The ids of the authorities, most urgent first. */
  order: string[];
  podCheck: { phase: 'idle' | 'checking' } | { phase: 'done'; at: number } | { phase: 'failed'; problem: Problem };
}

export const NO_TRUST: TrustState = {
  scope: null,
  status: { phase: 'idle' },
  gaps: [],
  order: [],
  rotations: [],
  problems: [],
  warnings: [],
  servers: { checked: 0, unchecked: 0, listed: false },
  podCheck: { phase: 'idle' },
};

export const placeOf = ({ namespace, name }: Pick<BundleRef, 'namespace' | 'name'>): string =>
  namespace ? `${namespace}/${name}` : name;

/** Such as `ConfigMap shop/ca (ca.crt)`. */
export const bundleLabel = (bundle: BundleRef): string =>
  `${bundle.kind} ${placeOf(bundle)}${bundle.key ? ` (${bundle.key})` : ''}`;
