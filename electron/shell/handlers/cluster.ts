import path from 'node:path';
import { Failure } from '../../base/failure';
import { isFolder, looksLikeKubeconfig } from '../../cluster/kubeconfig/find';
import { homeOf } from '../../cluster/kubeconfig/paths';
import type { AddedKubeconfigs } from '../../saved/added-kubeconfigs';
import type { HandlersOf } from './dispatch';
import type { Engines } from '../engines/engines';
import { scopeOfAdded } from '../engines/starting-scope';
import { absolutePath } from './user-path';

export function clusterHandlers(engines: Engines): HandlersOf<'kubeconfig' | 'cluster' | 'catalog'> {
  const { clusters, catalog, signIns, production } = engines;
  const kubeconfigs = (): AddedKubeconfigs => {
    if (engines.kubeconfigs) return engines.kubeconfigs;
    throw new Failure('not-allowed', 'This launch is for the demo only. Run: npm start -- --real-clusters');
  };
  return {
    'kubeconfig.reload': () => clusters.reload(),
    'kubeconfig.add': async ({ paths }) => {
      const outcome = await kubeconfigs().add(paths.map(absolutePath));
      const scope = scopeOfAdded(clusters.state.contexts, outcome.added);
      if (scope) catalog.setScope(scope);
      return outcome;
    },
    'kubeconfig.remove': async ({ file }) => {
      const chosen = clusters.state.contexts.find(({ name }) => name === catalog.state.scope?.context);
      if (chosen?.added?.file === file) catalog.setScope(null);
      await kubeconfigs().remove(file);
    },
    'kubeconfig.offers': () => engines.kubeconfigs?.offersIn(path.join(homeOf(process.env), '.kube')) ?? [],
    'kubeconfig.recognise': async ({ paths: [first] }) =>
      first !== undefined && ((await isFolder(first)) || looksLikeKubeconfig(first)),
    'kubeconfig.allow': ({ context, fingerprint }) => kubeconfigs().allow(context, fingerprint),
    'cluster.markProduction': ({ context, marked }) => production.set(context, marked),
    'cluster.signIn': ({ context }) => signIns.start(context),
    'cluster.cancelSignIn': ({ context }) => signIns.cancel(context),
    'catalog.setScope': (scope) => catalog.setScope(scope),
    'catalog.retry': () => catalog.retry(),
  };
}
