// Whether a restart would help a pod, and the line that makes one.
import { isUnreadable } from '../../../../shared/secret-faults';
import type { PodResult, TlsSecret } from '../../../../shared/tls-secrets';
import { oncePerKey } from '../../../base/memoize';
import type { Cluster } from '../../../cluster/cluster';
import { get } from '../../../cluster/watch/api';
import { asChain } from '../../../pki/verify/verify-chain';
import { recordOf } from '../inventory/rows';
import { verdictOfApiServer } from '../inventory/webhook-uses';
import { cureFor, type ClusterFlags } from './cure';
import type { Target } from './targets';

interface Options extends ClusterFlags {
  cluster: Cluster;
  secret: TlsSecret;
  signal: AbortSignal;
}

/** What would go wrong for a pod that started with the Secret as it is now. */
function harmOfRestart(secret: TlsSecret): string | undefined {
  const { problem, verdict, uses, namespace } = secret;
  if (problem?.code === 'not-found') return 'it cannot start without the Secret';
  if (problem && !isUnreadable(secret) && problem.code !== 'encrypted')
    return 'it could not load the Secret as it is now';
  if (verdict?.outcome === 'refused') return "clients refuse the Secret's chain";
  const chain = asChain(recordOf(secret)?.content.x509 ?? []);
  const refusing = uses.find(
    (use) =>
      use.kind === 'webhook' && chain && verdictOfApiServer(use, namespace, chain, Date.now())?.outcome === 'refused',
  );
  return refusing && `the API server would refuse the Secret's certificate when it calls ${refusing.name}`;
}

/**
 * `rollout restart` only changes the template, and a StatefulSet or DaemonSet may leave its pods alone after that. Its
 * pods do not say. Where it may not be read, the answer is no, since deleting the pod works under any strategy.
 */
async function rollsOut({ cluster, signal }: Options, namespace: string, workload: string): Promise<boolean> {
  const [kind, name = ''] = workload.split('/');
  if (kind !== 'statefulset' && kind !== 'daemonset') return true;
  const found = await get(cluster, { kind, namespace, name }, signal).catch(() => undefined);
  if (!found) return false;
  const strategy = found.spec?.updateStrategy;
  const rolling = strategy?.rollingUpdate ?? {};
  return strategy?.type !== 'OnDelete' && !('partition' in rolling && rolling.partition);
}

/** Gives a function that adds to a result what would help, and takes from it what would not. */
export function adviser(options: Options): (result: PodResult, target: Target) => Promise<PodResult> {
  const { secret, kubeconfig, contextInFile, overrides } = options;
  const harm = harmOfRestart(secret);
  const strategies = oncePerKey<boolean>();
  return async (result, { namespace, name, workload }) => {
    const { outcome, cause } = result;
    if (!cause || cause.code === 'immutable' || (outcome !== 'stale' && cause.code !== 'later-certificate'))
      return result;
    if (harm) {
      const message = `It does not serve what the Secret should hold. Do not restart it yet, since ${harm}. Mend that first.`;
      return { ...result, cause: { ...cause, message } };
    }
    if (outcome !== 'stale' || !workload) return result;
    const rolls = await strategies(`${namespace}/${workload}`, () => rollsOut(options, namespace, workload));
    const place = { context: secret.context, kubeconfig, contextInFile, overrides, namespace, workload };
    return { ...result, cure: cureFor({ ...place, ...(!rolls && { pod: name }) }) };
  };
}
