import path from 'node:path';
import type { ReloadEvent } from '../../shared/certs';
import type { ContextInfo } from '../../shared/cluster';
import { Failure } from '../base/failure';
import { readIfPipe, readUserFile } from '../base/read-file';
import { Certificates } from '../certs/certificates';
import { WatchHub } from '../certs/watch/hub';
import { watchClusters } from '../certs/watched-clusters';
import type { Clusters } from '../cluster/clusters';
import { kubeconfigPaths } from '../cluster/kubeconfig/paths';
import { checkPaths } from './command';
import { say } from './report';

export interface OpenClusters {
  clusters: Clusters;
  certificates: Certificates;
  close(): Promise<void>;
}

/** A first load is no news, and whoever needed the files reports a failure before it. */
function reportReloads(certificates: Certificates): void {
  const seen = new WeakSet<ReloadEvent>();
  const loaded = new Set<string>();
  certificates.onChange(() => {
    for (const { id, files, history } of certificates.entries()) {
      for (const event of history.filter((each) => !seen.has(each))) {
        seen.add(event);
        if (!loaded.has(id)) {
          if (event.outcome === 'loaded') loaded.add(id);
          continue;
        }
        const what = files.join(' and ');
        say(`${event.outcome === 'loaded' ? 'Reloaded' : 'warning: could not reload'} ${what}: ${event.summary}`);
      }
    }
  });
}

/** Loads the kubeconfig as kubectl would, and follows it. A file that is named must exist; one in a list need not. */
export async function openClusters(kubeconfig: string | undefined): Promise<OpenClusters> {
  // As for kubectl, an empty value counts as none.
  checkPaths({ '--kubeconfig': kubeconfig || undefined });
  const paths = kubeconfig ? [path.resolve(kubeconfig)] : kubeconfigPaths(process.env);
  const piped = new Map<string, Buffer>();
  for (const file of paths) {
    const bytes = await readIfPipe(file);
    if (bytes) piped.set(file, bytes);
    else if (kubeconfig) await readUserFile(kubeconfig);
  }
  const hub = new WatchHub();
  const certificates = new Certificates(hub);
  const interactive = process.stdin.isTTY && process.stderr.isTTY;
  const watched = watchClusters({ paths, interactive }, certificates, { listAll: false, piped });
  reportReloads(certificates);
  await watched.clusters.reload();
  return {
    clusters: watched.clusters,
    certificates,
    close() {
      watched.close();
      certificates.close();
      return hub.close();
    },
  };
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
      `No context was found in ${state.paths.join(', ')}. Add one, or name another file with --kubeconfig.`,
    );
  }
  const known = state.contexts.map((each) => each.name).slice(0, 10);
  const cause = wanted ? `The kubeconfig has no context "${wanted}"` : 'The kubeconfig has no current context';
  throw new Failure('context-not-found', `${cause}. Use --context with one of: ${known.join(', ')}.`);
}
