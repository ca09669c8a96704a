import { setMaxListeners } from 'node:events';
import type { CertificateInfo } from '../../../../shared/certs';
import { groupBy } from '../../../../shared/group-by';
import type { PodResult, SecretCheck, TlsSecret } from '../../../../shared/tls-secrets';
import type { Cluster } from '../../../cluster/cluster';
import { describeCertificate } from '../../../pki/parse/describe';
import type { Chain } from '../../../pki/verify/verify-chain';
import type { SecretInventory } from '../inventory/inventory';
import { adviser } from './advice';
import type { NamedController } from './controllers';
import type { ClusterFlags } from './cure';
import { askKey, askPod, type Answer } from './handshakes';
import { expectedOf } from './judge';
import { resultsOf, type Reply, type Visit } from './results';
import { findTargets, type Target, type TargetPort } from './targets';
import { trustOfWebhooks } from './webhook-trust';

export interface CheckOptions extends ClusterFlags {
  cluster: Cluster;
  inventory: Pick<SecretInventory, 'pod' | 'otherHolder' | 'unmatchedWebhooks' | 'verdictOnServed'>;
  secret: TlsSecret;
  controllers: readonly NamedController[];
  /** Chains that the Secret was seen to hold. With them, a rollback or a change of all names is known as stale too. */
  heldBefore?: readonly CertificateInfo[][];
  signal: AbortSignal;
  /** Gets each result once, as soon as it is known. */
  onResult?(result: PodResult): void;
  /** Gets each chain that a pod presents, with the port's result. */
  onServed?(result: PodResult, chain: Chain): void;
}

/** Each may read a few services first. Their handshakes share one limit. */
export const SECRETS_AT_ONCE = 16;

export interface PodFindings extends Required<Pick<SecretCheck, 'pods' | 'untrusted' | 'unasked'>> {
  /** What clients rely on beside the Secret's own chain: all that its pods sent, and the CAs of webhooks. */
  reliedOn: CertificateInfo[];
}

/** Shakes hands with each pod that uses a Secret, or serves a route that does. It rejects only if it is aborted. */
export async function checkPods(options: CheckOptions): Promise<PodFindings> {
  const { cluster, inventory, secret } = options;
  // A signal of its own, since every pod that waits its turn listens to it.
  const signal = AbortSignal.any([options.signal]);
  setMaxListeners(0, signal);
  const expected = expectedOf(secret);
  const hosts = secret.uses.flatMap((use) => ('hosts' in use ? use.hosts : []));
  const { targets, unasked } = await findTargets({
    ...options,
    signal,
    names: expected?.names ?? secret.managed?.dnsNames ?? hosts,
  });
  signal.throwIfAborted();

  const results = new Map<Target, PodResult[]>();
  const advise = adviser({ ...options, signal });
  const reliedOn: CertificateInfo[] = [];
  async function report(visit: Visit, peers?: CertificateInfo[]): Promise<void> {
    const ofTarget = await Promise.all(resultsOf(options, visit, peers).map((each) => advise(each, visit.target)));
    signal.throwIfAborted();
    results.set(visit.target, ofTarget);
    for (const result of ofTarget) {
      options.onResult?.(result);
      const reply = visit.replies.find(({ served }) => served && served === result.served);
      if (!reply?.chain) continue;
      options.onServed?.(result, reply.chain);
      if (result.outcome !== 'other') reliedOn.push(...reply.chain.map(describeCertificate));
    }
  }
  async function replyFrom({ namespace, name }: Target, port: TargetPort, answer: Answer): Promise<Reply> {
    const served = answer.chain && describeCertificate(answer.chain[0]);
    // With no fingerprint to expect, Secrets cannot be read.
    const differs = served && expected?.fingerprint256 && served.fingerprint256 !== expected.fingerprint256;
    const heldBy =
      differs && namespace === secret.namespace
        ? await inventory.otherHolder(secret, name, served.fingerprint256, signal)
        : undefined;
    return { ...port, ...answer, served, heldBy };
  }
  async function visitPod(ofPod: Target[]): Promise<Visit[]> {
    const asks = ofPod.flatMap(({ ports }) => ports);
    const answers = ofPod[0] && asks.length > 0 ? await askPod(cluster, ofPod[0], asks, signal) : undefined;
    const visits: Visit[] = [];
    for (const target of ofPod) {
      const replies: Reply[] = [];
      for (const port of target.ports) {
        const answer = answers?.get(askKey(port));
        if (answer) replies.push(await replyFrom(target, port, answer));
      }
      signal.throwIfAborted();
      const visit = { target, replies, at: Date.now() };
      if (expected) await report(visit);
      visits.push(visit);
    }
    return visits;
  }
  const byPod = groupBy(targets, ({ namespace, name }) => `${namespace}/${name}`);
  const visited = (await Promise.all([...byPod.values()].map(visitPod))).flat();
  if (!expected) {
    const peers = visited.flatMap(({ replies }) => replies.flatMap(({ served }) => served ?? []));
    for (const visit of visited) await report(visit, peers);
  }
  const webhooks = trustOfWebhooks(secret, visited, Date.now());
  return {
    pods: targets.flatMap((target) => results.get(target) ?? []),
    untrusted: webhooks.untrusted,
    unasked,
    reliedOn: [...reliedOn, ...webhooks.reliedOn],
  };
}
