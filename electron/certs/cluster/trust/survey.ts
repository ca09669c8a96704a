// Turns what the feeds hold into the facts that trust is judged from.
import type { X509Certificate } from 'node:crypto';
import { isAuthority } from '../../../../shared/cert-lifetime';
import { groupBy } from '../../../../shared/group-by';
import { holdsAuthority } from '../../../../shared/secret-faults';
import {
  getsCertificate,
  secretId,
  type SecretUse,
  type TlsSecret,
  type WebhookUse,
} from '../../../../shared/tls-secrets';
import type { BundleRef, Named } from '../../../../shared/trust';
import { pacer } from '../../../base/pace';
import { describeCertificate } from '../../../pki/parse/describe';
import { isSelfSigned } from '../../../pki/verify/paths';
import { SYSTEM_ROOTS } from '../../../pki/verify/system-roots';
import { asChain } from '../../../pki/verify/verify-chain';
import { startOf } from '../inventory/pod-facts';
import type { PodRecord, Received } from '../inventory/pod-uses';
import { authoritiesOf, type Webhook } from '../inventory/webhook-uses';
import { append } from './authorities';
import type { BundleFacts, BundleRole, PairFacts, TrustFacts } from './facts';
import type { PodChecks } from './pod-checks';
import type { ConfigMapRecord, StoredBundle, TrustSecretRecord } from './records';
import { distinct } from './wording';

export interface Sources {
  context: string;
  namespace: string | null;
  secrets: TrustSecretRecord[];
  /** By id. */
  rows: ReadonlyMap<string, TlsSecret>;
  configMaps: ConfigMapRecord[];
  pods: PodRecord[];
  webhooks: Webhook[];
  checks: Pick<PodChecks, 'factsOf'>;
}

type Receiver = Received & { who: string; startedAt: number | undefined };

/** They say whom to trust as the API server, or as its client. */
const CLUSTERS_OWN = ['kube-root-ca.crt', 'extension-apiserver-authentication', 'cluster-info'];

const isLeaf = (certificate: X509Certificate): boolean => !certificate.ca && certificate.subject !== certificate.issuer;

function homeOf(namespace: string, release: string, uses: SecretUse[] = []): string {
  const webhook = uses.find((use) => use.kind === 'webhook');
  return webhook ? `${namespace}/service/${webhook.service.name}` : `${namespace}/${release}`;
}

function receiversIn(pods: PodRecord[]): Map<string, Receiver[]> {
  const receivers = new Map<string, Receiver[]>();
  for (const { facts, workload, received } of pods.filter((each) => !each.facts.terminating)) {
    const about = { who: workload ?? `pod/${facts.name}`, startedAt: startOf(facts) };
    for (const each of received)
      append(receivers, `${each.kind}/${facts.namespace}/${each.name}`, { ...each, ...about });
  }
  return receivers;
}

function bundleOf(
  kind: string,
  { namespace, name, home }: Named & Pick<BundleFacts, 'home'>,
  stored: StoredBundle,
  all: Receiver[],
  role: BundleRole,
): BundleFacts {
  const { key, certificates, problem, writtenAt = 0 } = stored;
  const receivers = all.filter(({ keys }) => keys?.includes(key) ?? true);
  const mountedBy = distinct(receivers.map(({ who }) => who)).toSorted();
  const behind = receivers.flatMap(({ who, delivery, startedAt = Infinity }) =>
    (delivery === 'subPath' || delivery === 'env') && startedAt < writtenAt ? { who, startedAt } : [],
  );
  const ref: BundleRef = { kind, namespace, name, key, ...(mountedBy.length > 0 && { mountedBy }) };
  // What begins with a leaf is a copy of a chain. One further down is only pinned.
  return {
    ref,
    home,
    role: certificates.slice(0, 1).some(isLeaf) ? 'listed' : role,
    certificates,
    problem,
    behind,
  };
}

function pairsOf(
  record: TrustSecretRecord,
  row: TlsSecret | undefined,
  home: string,
  { checks }: Sources,
): PairFacts[] {
  const { namespace, name, content, changedAt, issuer, earlier = [] } = record;
  const verdicts = [row, ...(row?.otherPairs ?? [])].map((each) => each?.verdict);
  return [content, ...content.others].flatMap(({ x509 }, index): PairFacts[] => {
    const chain = asChain(x509);
    if (!chain || !(content.hasPair || isLeaf(chain[0]))) return [];
    const verdict = verdicts[index];
    const main = index === 0 ? row : undefined;
    const isCa = main ? holdsAuthority(main) : isAuthority(describeCertificate(chain[0]));
    const isMounted = main?.uses.some(getsCertificate);
    const signsInPod = isCa && isMounted === true && !isSelfSigned(chain[0]);
    const isPublic = verdict?.bundle === SYSTEM_ROOTS && verdict.trustedFrom !== undefined;
    const servers = main && !isCa ? checks.factsOf(main) : { served: [], unchecked: [], checked: 0 };
    const history = index === 0 && { issuer, earlier: asChain(earlier) };
    return [{ namespace, name, home, chain, isCa, signsInPod, verdict, isPublic, changedAt, ...history, ...servers }];
  });
}

function roleIn(
  pairs: PairFacts[],
  { key }: StoredBundle,
  receivers: Receiver[],
  { certificate }: TrustSecretRecord,
): BundleRole {
  if (pairs.length === 0) return 'client';
  const leaves = pairs.filter(({ isCa }) => !isCa).map(({ chain }) => describeCertificate(chain[0]));
  // A pod that takes the bundle and leaves the pair is a client, and so is the owner of a client's leaf.
  const takesOnlyIt = (all: Receiver[]): boolean => all.every(({ keys }) => keys?.every((each) => each === key));
  if ([...groupBy(receivers, ({ who }) => who).values()].some(takesOnlyIt)) return 'client';
  if (leaves.length === 0) return 'listed';
  if (leaves.every(({ usages }) => usages.length > 0 && !usages.includes('server auth'))) return 'client';
  // cert-manager's trust store is a copy of ca.crt.
  if (/truststore/i.test(key) && !certificate) return 'client';
  return receivers.length > 0 && leaves.some(({ usages }) => usages.includes('client auth')) ? 'peer' : 'beside';
}

/** A namespace's view leaves out the webhooks of other namespaces, unless they trust one of its authorities. */
function webhookBundles(
  { webhooks, namespace }: Sources,
  backing: Map<WebhookUse, PairFacts[]>,
  here: Set<string>,
): BundleFacts[] {
  return webhooks.flatMap(({ namespace: its, use }): BundleFacts[] => {
    const isOwn = namespace === null || its === namespace;
    const certificates = authoritiesOf(use).filter(
      (each) => isOwn || here.has(describeCertificate(each).publicKeySha256),
    );
    if (certificates.length === 0) return [];
    const verifies = backing.get(use);
    const ref = { kind: use.ownerKind, name: use.name, key: 'caBundle' };
    return [{ ref, home: homeOf(its, '', [use]), role: verifies ? 'webhook' : 'listed', certificates, verifies }];
  });
}

export async function survey(sources: Sources): Promise<Pick<TrustFacts, 'pairs' | 'bundles'>> {
  const { context, secrets, configMaps, rows } = sources;
  const pace = pacer();
  const receivers = receiversIn(sources.pods);
  const pairs: PairFacts[] = [];
  const bundles: BundleFacts[] = [];
  const backing = new Map<WebhookUse, PairFacts[]>();
  for (const record of secrets) {
    const row = rows.get(secretId({ context, ...record }));
    const home = homeOf(record.namespace, record.release, row?.uses);
    const own = pairsOf(record, row, home, sources);
    const gets = receivers.get(`Secret/${record.namespace}/${record.name}`) ?? [];
    pairs.push(...own);
    for (const stored of record.bundles) {
      bundles.push(bundleOf('Secret', { ...record, home }, stored, gets, roleIn(own, stored, gets, record)));
    }
    for (const use of row?.uses ?? []) if (use.kind === 'webhook' && own[0]) append(backing, use, own[0]);
    await pace();
  }
  for (const record of configMaps) {
    const gets = receivers.get(`ConfigMap/${record.namespace}/${record.name}`) ?? [];
    const role = CLUSTERS_OWN.includes(record.name) ? 'listed' : 'client';
    const home = homeOf(record.namespace, record.release);
    for (const stored of record.bundles) bundles.push(bundleOf('ConfigMap', { ...record, home }, stored, gets, role));
    await pace();
  }
  const held = distinct([...bundles.map(({ certificates }) => certificates), ...pairs.map(({ chain }) => chain)]);
  const here = new Set(held.flat().map((each) => describeCertificate(each).publicKeySha256));
  return { pairs, bundles: [...bundles, ...webhookBundles(sources, backing, here)] };
}
