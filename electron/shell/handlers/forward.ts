import { clipboard } from 'electron';
import { isDeepStrictEqual } from 'node:util';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { ForwardSpec } from '../../../shared/forward';
import { mapTlsPaths } from '../../../shared/forward-spec';
import { kubectlCommand } from '../../../shared/kubectl-command';
import { Failure } from '../../base/failure';
import type { Forwards } from '../../forward/forwards';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';
import { absolutePath } from '../user-path';

/** A double click arrives before the window has heard of the first forward. */
export const startOnce = (forwards: Forwards, spec: ForwardSpec): string =>
  forwards.states().find((forward) => isDeepStrictEqual(forward.spec, spec))?.id ?? forwards.start(spec);

export const withAbsolutePaths = (spec: ForwardSpec): ForwardSpec =>
  spec.tls ? { ...spec, tls: mapTlsPaths(spec.tls, absolutePath) } : spec;

export async function copyCommand({ demo }: Engines, forward: Parameters<typeof kubectlCommand>[0]): Promise<void> {
  // The demo's context is in no kubeconfig but its own.
  const isDemo = forward.spec.context === DEMO_CONTEXT && (await demo.start());
  const kubeconfig = isDemo ? (await demo.running()).cluster.kubeconfigPath : undefined;
  return clipboard.writeText(kubectlCommand(forward, process.platform === 'win32' ? 'windows' : 'posix', kubeconfig));
}

export function forwardHandlers(engines: Engines): HandlersOf<'forward'> {
  const { forwards } = engines;
  return {
    'forward.start': (spec) => startOnce(forwards, withAbsolutePaths(spec)),
    'forward.stop': ({ id }) => forwards.stop(id),
    'forward.retry': ({ id }) => forwards.retry(id),
    'forward.copyCommand': ({ id }) => {
      const forward = forwards.state(id);
      if (!forward) throw new Failure('not-found', 'That forward has stopped. Start it again to copy its command.');
      return copyCommand(engines, forward);
    },
  };
}
