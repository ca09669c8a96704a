import { quote } from '../../../../shared/kubectl-command';
import { hideCredentials } from '../../../../shared/kustomize-url/credentials';
import { thisPlatform } from '../../../base/platform';
import { isMadeUpContext, type Overrides } from '../../../cluster/kubeconfig/overrides';

/** What else kubectl must be told to find the same cluster. Credentials are never part of the line. */
export interface ClusterFlags {
  kubeconfig?: string;
  /** The context's name in that file, where Fairlead knows it by another. */
  contextInFile?: string;
  overrides?: Pick<Overrides, 'cluster' | 'server'>;
}

interface Place extends ClusterFlags {
  context: string;
  namespace: string;
  workload?: string;
  /** A pod to delete, since its workload may replace none by itself. */
  pod?: string;
}

/** The line that restarts a pod. Where no workload would bring it back, there is none: deleting it is no cure. */
export function cureFor({
  kubeconfig,
  contextInFile,
  overrides,
  context,
  namespace,
  workload,
  pod,
}: Place): string | undefined {
  if (!workload) return undefined;
  const word = (text: string): string => quote(text, thisPlatform.shellSyntax);
  const flags = Object.entries({
    '-n': namespace,
    '--context': isMadeUpContext(context) ? undefined : (contextInFile ?? context),
    '--cluster': overrides?.cluster,
    '--server': overrides?.server && hideCredentials(overrides.server),
    '--kubeconfig': kubeconfig,
  }).flatMap(([flag, value]) => (value ? [flag, word(value)] : []));
  return [pod ? 'kubectl delete pod' : 'kubectl rollout restart', word(pod ?? workload), ...flags].join(' ');
}
