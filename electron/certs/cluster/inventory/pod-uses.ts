import type { V1Container, V1SecretProjection, V1Volume } from '@kubernetes/client-node';
import { groupBy } from '../../../../shared/group-by';
import type { Delivery, PodUse } from '../../../../shared/tls-secrets';
import { hasEnded } from '../../../cluster/objects/pod-facts';
import type { Json, Models } from '../../../cluster/objects/kinds';
import { workloadOf } from '../../../cluster/objects/workload';
import { podFacts, type PodFacts } from './pod-facts';

export interface PodRecord {
  facts: PodFacts;
  workload: string | undefined;
  /** Its Secrets and ConfigMaps, as each container gets them. */
  received: Received[];
  uses: {
    secret: string;
    use: PodUse;
    /** Why the Secret is taken to hold a certificate: the pod asks for `tls.crt`, or only a name suggests it. */
    tls?: 'key' | 'name';
    /** The pod cannot start without it. */
    required: boolean;
  }[];
}

export interface Received {
  kind: 'Secret' | 'ConfigMap';
  name: string;
  delivery: Delivery;
  at: string;
  /** Absent where it gets all of them. */
  keys?: string[];
  optional?: boolean;
}

const TLS_WORD = /(?:^|[^a-z])(?:m?tls|ssl|certs?|certificates?|keystores?|jks|pki)(?:$|[^a-z])/i;

const CERTIFICATE_FILE = /\.(?:crt|pem|jks|p12|pfx)$/i;

type Source = Json<V1SecretProjection> & Pick<Received, 'kind'>;

function sourcesOf(volume: Json<V1Volume> | undefined): Source[] {
  if (volume?.secret) return [{ ...volume.secret, kind: 'Secret', name: volume.secret.secretName }];
  return (volume?.projected?.sources ?? [{ configMap: volume?.configMap }]).flatMap(
    ({ secret, configMap }): Source[] => {
      if (secret) return [{ ...secret, kind: 'Secret' }];
      // Nearly every pod gets that one.
      return configMap && configMap.name !== 'kube-root-ca.crt' ? [{ ...configMap, kind: 'ConfigMap' }] : [];
    },
  );
}

const tidy = (path: string): string =>
  path
    .split('/')
    .filter((part) => part && part !== '.')
    .join('/');

function fromMounts({ volumeMounts }: Json<V1Container>, volumes: Json<V1Volume>[]): Received[] {
  return (volumeMounts ?? []).flatMap(({ name: volumeName, mountPath: at, subPath, subPathExpr }) => {
    const volume = volumes.find(({ name }) => name === volumeName);
    const part = tidy(subPath ?? '');
    const delivery = part || subPathExpr ? 'subPath' : volume?.projected ? 'projected' : 'volume';
    return sourcesOf(volume).flatMap(({ kind, name, items = [], optional }): Received[] => {
      if (!name) return [];
      if (items.length === 0) return [{ kind, name, delivery, at, optional, keys: part ? [part] : undefined }];
      const keys = items.filter(({ path }) => !part || `${tidy(path)}/`.startsWith(`${part}/`)).map(({ key }) => key);
      return keys.length > 0 ? [{ kind, name, delivery, at, optional, keys }] : [];
    });
  });
}

const fromVariables = ({ env = [], envFrom = [] }: Json<V1Container>): Received[] => [
  ...env.flatMap(({ name: at, valueFrom }): Received[] => {
    const ref = valueFrom?.secretKeyRef ?? valueFrom?.configMapKeyRef;
    const kind = valueFrom?.secretKeyRef ? 'Secret' : 'ConfigMap';
    return ref?.name ? [{ kind, name: ref.name, delivery: 'env', at, optional: ref.optional, keys: [ref.key] }] : [];
  }),
  ...envFrom.flatMap(({ prefix = '', secretRef, configMapRef }): Received[] => {
    const { name, optional } = { ...(secretRef ?? configMapRef) };
    return name
      ? [{ kind: secretRef ? 'Secret' : 'ConfigMap', name, delivery: 'env', at: `${prefix}tls.crt`, optional }]
      : [];
  }),
];

/** Any other key may hold the certificate, as `keystore.p12` and `tls-combined.pem` do. */
const BESIDE_CERTIFICATE = /^ca\.crt$|^truststore\.|pass(?:word|phrase)/i;

const lacksCertificate = ({ keys }: Received): boolean => keys?.every((key) => BESIDE_CERTIFICATE.test(key)) ?? false;

function tlsSign(all: Received[]): PodRecord['uses'][number]['tls'] {
  const asking = all.filter(({ keys }) => keys?.includes('tls.crt'));
  // An optional one may well be missing, which is then no fault to show.
  if (asking.length > 0) return asking.every(({ optional }) => optional) ? 'name' : 'key';
  const suggests = ({ name, delivery, at, keys = [] }: Received): boolean =>
    TLS_WORD.test(name) || (delivery !== 'env' && TLS_WORD.test(at)) || keys.some((key) => CERTIFICATE_FILE.test(key));
  return all.some((each) => !lacksCertificate(each) && suggests(each)) ? 'name' : undefined;
}

/** Nothing is kept of a pod that has ended, or that gives no Secret or ConfigMap to a container. */
export function podRecord(pod: Models['pod']): PodRecord | undefined {
  if (hasEnded(pod)) return undefined;
  const { containers = [], initContainers = [], volumes = [] } = { ...pod.spec };
  const received = [...containers, ...initContainers].flatMap((container) =>
    [...fromMounts(container, volumes), ...fromVariables(container)].map((each) => ({
      ...each,
      container: container.name,
    })),
  );
  if (received.length === 0) return undefined;
  const facts = podFacts(pod);
  const workload = workloadOf(pod);
  const ofSecrets = received.filter(({ kind }) => kind === 'Secret');
  const uses = [...groupBy(ofSecrets, ({ name }) => name)].map(([secret, all]) => {
    const mounts = all.map((each) => {
      const { container, delivery, at } = each;
      return { container, delivery, at, ...(lacksCertificate(each) && { noCertificate: true }) };
    });
    const use: PodUse = { kind: 'pod', name: facts.name, mounts, ...(workload && { workload }) };
    return { secret, use, tls: tlsSign(all), required: all.some(({ optional }) => !optional) };
  });
  return { facts, workload, received, uses };
}
