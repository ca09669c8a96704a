import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';

export function clusterHandlers({ clusters, catalog }: Engines): HandlersOf<'kubeconfig' | 'catalog'> {
  return {
    'kubeconfig.reload': () => clusters.reload(),
    'catalog.setScope': (scope) => catalog.setScope(scope),
    'catalog.retry': () => catalog.retry(),
  };
}
