import type { V1Container, V1SecretProjection, V1Volume } from '@kubernetes/client-node';
import { groupBy } from '../../../../shared/group-by';
import type { Delivery, PodUse } from '../../../../shared/tls-secrets';
import { hasEnded } from '../../../cluster/objects/pod-facts';
import type { Json, Models } from '../../../cluster/objects/kinds';
import { workloadOf } from '../../../cluster/objects/workload';
import { podFacts, type PodFacts } from './pod-facts';

export interface PodRecord {
  facts: PodFacts;
  uses: {
    secret: string;
    use: PodUse;
    /** Why the Secret is taken to hold a certificate: the pod asks for `tls.crt`, or only a name suggests it. */
    tls?: 'key' | 'name';
  }[];
}

interface Delivered {
  secret: string;
  delivery: Delivery;
  at: string;
  /** Absent where it gets all of them. */
  keys?: string[];
  optional?: boolean;
}

const TLS_WORD = /(?:^|[^a-z])(?:m?tls|ssl|certs?|certificates?|keystores?|jks|pki)(?:$|[^a-z])/i;

const CERTIFICATE_FILE = /\.(?:crt|pem|jks|p12|pfx)$/i;

function sourcesOf(volume: Json<V1Volume> | undefined): Json<V1SecretProjection>[] {
  if (volume?.secret) return [{ ...volume.secret, name: volume.secret.secretName }];
  return volume?.projected?.sources?.flatMap(({ secret }) => secret ?? []) ?? [];
}

const tidy = (path: string): string =>
  path
    .split('/')
    .filter((part) => part && part !== '.')
    .join('/');

function fromMounts({ volumeMounts }: Json<V1Container>, volumes: Json<V1Volume>[]): Delivered[] {
  return (volumeMounts ?? []).flatMap(({ name: volumeName, mountPath: at, subPath, subPathExpr }) => {
    const volume = volumes.find(({ name }) => name === volumeName);
    const part = tidy(subPath ?? '');
    const delivery = part || subPathExpr ? 'subPath' : volume?.projected ? 'projected' : 'volume';
    return sourcesOf(volume).flatMap(({ name: secret, items = [], optional }): Delivered[] => {
      if (!secret) return [];
      if (items.length === 0) return [{ secret, delivery, at, optional, keys: part ? [part] : undefined }];
      const keys = items.filter(({ path }) => !part || `${tidy(path)}/`.startsWith(`${part}/`)).map(({ key }) => key);
      return keys.length > 0 ? [{ secret, delivery, at, optional, keys }] : [];
    });
  });
}

const fromVariables = ({ env = [], envFrom = [] }: Json<V1Container>): Delivered[] => [
  ...env.flatMap(({ name: at, valueFrom }): Delivered[] => {
    const ref = valueFrom?.secretKeyRef;
    return ref?.name ? [{ secret: ref.name, delivery: 'env', at, optional: ref.optional, keys: [ref.key] }] : [];
  }),
  ...envFrom.flatMap(({ prefix = '', secretRef }): Delivered[] =>
    secretRef?.name ? [{ secret: secretRef.name, delivery: 'env', at: `${prefix}tls.crt` }] : [],
  ),
];

/** Any other key may hold the certificate, as `keystore.p12` and `tls-combined.pem` do. */
const BESIDE_CERTIFICATE = /^ca\.crt$|^truststore\.|pass(?:word|phrase)/i;

const lacksCertificate = ({ keys }: Delivered): boolean => keys?.every((key) => BESIDE_CERTIFICATE.test(key)) ?? false;

function tlsSign(all: Delivered[]): PodRecord['uses'][number]['tls'] {
  const asking = all.filter(({ keys }) => keys?.includes('tls.crt'));
  // An optional one may well be missing, which is then no fault to show.
  if (asking.length > 0) return asking.every(({ optional }) => optional) ? 'name' : 'key';
  const suggests = ({ secret, delivery, at, keys = [] }: Delivered): boolean =>
    TLS_WORD.test(secret) ||
    (delivery !== 'env' && TLS_WORD.test(at)) ||
    keys.some((key) => CERTIFICATE_FILE.test(key));
  return all.some((each) => !lacksCertificate(each) && suggests(each)) ? 'name' : undefined;
}

/** Nothing is kept of a pod that has ended, or that gives no Secret to a container. */
export function podRecord(pod: Models['pod']): PodRecord | undefined {
  if (hasEnded(pod)) return undefined;
  const { containers = [], initContainers = [], volumes = [] } = { ...pod.spec };
  const delivered = [...containers, ...initContainers].flatMap((container) =>
    [...fromMounts(container, volumes), ...fromVariables(container)].map((each) => ({
      ...each,
      container: container.name,
    })),
  );
  if (delivered.length === 0) return undefined;
  const facts = podFacts(pod);
  const workload = workloadOf(pod);
  const uses = [...groupBy(delivered, ({ secret }) => secret)].map(([secret, all]) => {
    const mounts = all.map((each) => {
      const { container, delivery, at } = each;
      return { container, delivery, at, ...(lacksCertificate(each) && { noCertificate: true }) };
    });
    const use: PodUse = { kind: 'pod', name: facts.name, mounts, ...(workload && { workload }) };
    return { secret, use, tls: tlsSign(all) };
  });
  return { facts, uses };
}
