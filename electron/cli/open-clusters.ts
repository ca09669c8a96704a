import path from 'node:path';
import type { ContextInfo } from '../../shared/cluster';
import { Failure } from '../base/failure';
import { readUserFile } from '../base/read-file';
import { Clusters } from '../cluster/clusters';
import { kubeconfigPaths } from '../cluster/kubeconfig/paths';

/** Loads the kubeconfig as kubectl would. A file that is named must exist; one in a list need not. */
export async function openClusters(kubeconfig: string | undefined): Promise<Clusters> {
  if (kubeconfig) await readUserFile(kubeconfig);
  const paths = kubeconfig ? [path.resolve(kubeconfig)] : kubeconfigPaths(process.env);
  const clusters = new Clusters({ paths, interactive: process.stdin.isTTY && process.stderr.isTTY });
  await clusters.reload();
  return clusters;
}

/** The named context, or else the current one. Throws the reason why it cannot be used. */
export function chooseContext({ state }: Clusters, name: string | undefined): ContextInfo {
  const wanted = name || state.currentContext;
  const context = state.contexts.find((each) => each.name === wanted);
  // An unreadable file may be the one that holds, or overrides, the context that was meant.
  const problem = (name && context ? undefined : state.problems[0]) ?? context?.problem;
  if (problem) throw Failure.from(problem);
  if (context) return context;
  if (state.contexts.length === 0) {
    throw new Failure(
      'no-kubeconfig',
      `No context was found in ${state.paths.join(', ')}. Name a file with --kubeconfig.`,
    );
  }
  const known = state.contexts.map((each) => each.name).slice(0, 10);
  const cause = wanted ? `The kubeconfig has no context "${wanted}"` : 'The kubeconfig has no current context';
  throw new Failure('context-not-found', `${cause}. Use --context with one of: ${known.join(', ')}.`);
}
