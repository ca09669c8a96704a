import { setMaxListeners } from 'node:events';
import type { CertificateInfo } from '../../../../shared/certs';
import { groupBy } from '../../../../shared/group-by';
import type { IngressController, PodResult, SecretCheck, TlsSecret, WebhookUse } from '../../../../shared/tls-secrets';
import type { Cluster } from '../../../cluster/cluster';
import { describeCertificate } from '../../../pki/parse/describe';
import type { Chain } from '../../../pki/verify/verify-chain';
import type { SecretInventory } from '../inventory/inventory';
import { cureFor, type ClusterFlags } from './cure';
import { askKey, askPod, type Answer } from './handshakes';
import { expectedOf, IMMUTABLE, judge, judgeAmong, type Verdict } from './judge';
import { findTargets, type Target, type TargetPort } from './targets';
import { distrust } from './webhook-trust';

export interface CheckOptions extends ClusterFlags {
  cluster: Cluster;
  inventory: Pick<SecretInventory, 'pod' | 'caBundleOf' | 'otherHolder'>;
  secret: TlsSecret;
  controllers: readonly IngressController[];
  /** Fingerprints that the Secret was seen to hold. With them, a rollback or a change of all names is known as stale too. */
  heldBefore?: readonly string[];
  signal: AbortSignal;
  /** Gets each result once, as soon as it is known. */
  onResult?(result: PodResult): void;
  /** Gets each chain that a pod presents, with the port's result. */
  onServed?(result: PodResult, chain: Chain): void;
}

type Reply = TargetPort & Answer & { served?: CertificateInfo; heldBy?: string };

interface Visit {
  target: Target;
  replies: Reply[];
  at: number;
}

/** What a port for plain HTTP, say, or one that is declared and not used, makes of a handshake. */
const NO_TLS_THERE = ['not-tls', 'hung-up', 'no-answer', 'refused', 'tls-off'];

const lacksTls = ({ cause }: PodResult): boolean => NO_TLS_THERE.includes(cause?.code ?? '');

/** A port that speaks no TLS is news only where the Secret was found on no other. A pod fails once for each cause. */
function worthTelling(results: PodResult[]): PodResult[] {
  const found = results.some(({ outcome }) => outcome !== 'other' && outcome !== 'unreachable');
  const telling = results.filter((each) => (found ? !lacksTls(each) : each.cause?.code !== 'not-tls'));
  return (telling.length > 0 ? telling : results).filter(
    ({ served, cause }, index, all) =>
      served || all.findIndex((each) => each.cause?.message === cause?.message) === index,
  );
}

function resultsOf(options: CheckOptions, { target, replies, at }: Visit, peers: CertificateInfo[] = []): PodResult[] {
  const { secret, heldBefore, kubeconfig, contextInFile, overrides } = options;
  const { namespace, name, ingress, workload, problem } = target;
  const about = { namespace, name, ...(ingress && { ingress }), checkedAt: at };
  if (problem) return [{ ...about, port: null, outcome: 'unreachable', cause: problem }];
  const expected = expectedOf(secret);
  function verdictOn({ served, heldBy, path, problem: cause }: Reply): Verdict {
    if (!served) return { outcome: 'unreachable', cause };
    const evidence = {
      served,
      path,
      now: at,
      changedAt: secret.changedAt,
      createdImmutable: secret.createdImmutable,
      heldBefore: heldBefore?.includes(served.fingerprint256),
      heldBy,
    };
    return expected ? judge({ ...evidence, expected }) : judgeAmong(peers, evidence, secret.problem);
  }
  return worthTelling(
    replies.map((reply) => {
      const { port, serverName, served } = reply;
      const verdict = verdictOn(reply);
      const cure =
        verdict.outcome === 'stale' && verdict.cause !== IMMUTABLE
          ? cureFor({ context: secret.context, kubeconfig, contextInFile, overrides, namespace, workload })
          : undefined;
      return {
        ...about,
        port,
        ...(serverName && { serverName }),
        ...(served && { served }),
        ...verdict,
        ...(cure && { cure }),
      };
    }),
  );
}

function untrustedAmong({ inventory, secret }: CheckOptions, visits: Visit[]): SecretCheck['untrusted'] {
  const servedTo = (use: WebhookUse): Parameters<typeof distrust>[2] =>
    visits.flatMap(({ target, replies }) =>
      replies.flatMap(({ chain, webhooks }) => (chain && webhooks.includes(use) ? { pod: target.name, chain } : [])),
    );
  const all = secret.uses.flatMap((use) => {
    const problem = use.kind === 'webhook' && distrust(use, inventory.caBundleOf(use), servedTo(use), Date.now());
    return problem ? { ownerKind: use.ownerKind, name: use.name, problem } : [];
  });
  return [...new Map(all.map((each) => [each.problem.message, each])).values()];
}

/** Shakes hands with each pod that uses a Secret, or serves an Ingress that does. It rejects only if it is aborted. */
export async function checkPods(options: CheckOptions): Promise<Pick<SecretCheck, 'pods' | 'untrusted'>> {
  const { cluster, inventory, secret } = options;
  // A signal of its own, since every pod that waits its turn listens to it.
  const signal = AbortSignal.any([options.signal]);
  setMaxListeners(0, signal);
  const expected = expectedOf(secret);
  const hosts = secret.uses.flatMap((use) => ('hosts' in use ? use.hosts : []));
  const targets = await findTargets({
    ...options,
    signal,
    names: expected?.names ?? secret.managed?.dnsNames ?? hosts,
  });
  signal.throwIfAborted();

  const results = new Map<Target, PodResult[]>();
  function report(visit: Visit, peers?: CertificateInfo[]): void {
    const ofTarget = resultsOf(options, visit, peers);
    results.set(visit.target, ofTarget);
    for (const result of ofTarget) {
      options.onResult?.(result);
      const reply = visit.replies.find(({ served }) => served && served === result.served);
      if (reply?.chain) options.onServed?.(result, reply.chain);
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
      if (expected) report(visit);
      visits.push(visit);
    }
    return visits;
  }
  const byPod = groupBy(targets, ({ namespace, name }) => `${namespace}/${name}`);
  const visited = (await Promise.all([...byPod.values()].map(visitPod))).flat();
  if (!expected) {
    const peers = visited.flatMap(({ replies }) => replies.flatMap(({ served }) => served ?? []));
    for (const visit of visited) report(visit, peers);
  }
  return { pods: targets.flatMap((target) => results.get(target) ?? []), untrusted: untrustedAmong(options, visited) };
}
