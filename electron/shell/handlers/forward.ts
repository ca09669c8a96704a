import { clipboard } from 'electron';
import { isDeepStrictEqual } from 'node:util';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { ForwardSpec, ForwardState } from '../../../shared/forward';
import { mapTlsPaths } from '../../../shared/forward-spec';
import { kubectlCommand, type CopiedForward } from '../../../shared/kubectl-command';
import { relayOffer, workloadOffer } from '../../../shared/forward-offers';
import { Failure } from '../../base/failure';
import { thisPlatform } from '../../base/platform';
import { objectKey } from '../../cluster/objects/summary';
import { knownObject } from '../../cluster/watch/watch-store';
import type { Forwards } from '../../forward/forwards';
import type { HandlersOf } from './dispatch';
import type { Engines } from '../engines/engines';
import { kubeconfigOf } from '../engines/kubeconfig-of';
import { absolutePath } from './user-path';

/** A double click arrives before the window has heard of the first forward. */
export const startOnce = (forwards: Forwards, spec: ForwardSpec): string =>
  forwards.states().find((forward) => isDeepStrictEqual(forward.spec, spec))?.id ?? forwards.start(spec);

export const withAbsolutePaths = (spec: ForwardSpec): ForwardSpec =>
  spec.tls ? { ...spec, tls: mapTlsPaths(spec.tls, absolutePath) } : spec;

/** It goes by what is watched already, since copying a command must not start a sign-in. */
function isIndirect({ clusters }: Engines, { context, namespace, target: { kind, name } }: ForwardSpec): boolean {
  const service = kind === 'service' && knownObject(clusters.get(context), kind, objectKey({ namespace, name }));
  return service ? !service.selector || service.externalName !== undefined : false;
}

export async function copyCommand(engines: Engines, forward: CopiedForward): Promise<string> {
  const { demo } = engines;
  const { spec } = forward;
  if (spec.context === DEMO_CONTEXT) await demo.start();
  const { kubeconfig, contextInFile: context = spec.context } = kubeconfigOf(engines, spec.context) ?? {};
  const copied = { ...forward, spec: { ...spec, context }, indirect: isIndirect(engines, spec) };
  const command = kubectlCommand(copied, thisPlatform.shellSyntax, kubeconfig);
  await clipboard.writeText(command);
  return command.slice(0, command.indexOf(' '));
}

/** Runs a forward anew with the spec that `offerFor` makes of it, and saves that if the forward is saved. */
async function takeOffer(
  { forwards, saved }: Engines,
  id: string,
  offerFor: (forward: ForwardState) => ForwardSpec | undefined,
): Promise<string> {
  const forward = forwards.state(id);
  if (!forward) throw new Failure('not-found', 'That forward has stopped. Start it again.');
  const spec = offerFor(forward);
  if (!spec) throw new Failure('invalid-argument', 'That would not help this forward now. Check its target and ports.');
  const kept = saved.state.forwards.find(({ runningId }) => runningId === id);
  if (kept) {
    saved.edit(kept.id, { ...kept, spec });
    return kept.id;
  }
  await forwards.stop(id);
  return startOnce(forwards, spec);
}

export function forwardHandlers(engines: Engines): HandlersOf<'forward'> {
  const { forwards } = engines;
  return {
    'forward.start': (spec) => startOnce(forwards, withAbsolutePaths(spec)),
    'forward.fillWindow': ({ fill }) => engines.settings.update({ forwardsFillWindow: fill }),
    'forward.stop': ({ id }) => forwards.stop(id),
    'forward.retry': ({ id }) => forwards.retry(id),
    'forward.useRelay': ({ id, code }) => takeOffer(engines, id, (forward) => relayOffer(forward, code)),
    'forward.useWorkload': ({ id }) => takeOffer(engines, id, workloadOffer),
    'forward.copyCommand': ({ id }) => {
      const forward = forwards.state(id);
      if (!forward) throw new Failure('not-found', 'That forward has stopped. Start it again to copy its command.');
      return copyCommand(engines, forward);
    },
  };
}
