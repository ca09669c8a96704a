import { clipboard } from 'electron';
import { isDeepStrictEqual } from 'node:util';
import type { ForwardSpec } from '../../../shared/forward';
import { kubectlCommand } from '../../../shared/kubectl-command';
import { Failure } from '../../base/failure';
import type { Forwards } from '../../forward/forwards';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';
import { absolutePath } from '../user-path';

/** A double click arrives before the window has heard of the first forward. */
export const startOnce = (forwards: Forwards, spec: ForwardSpec): string =>
  forwards.states().find((forward) => isDeepStrictEqual(forward.spec, spec))?.id ?? forwards.start(spec);

export function withAbsolutePaths(spec: ForwardSpec): ForwardSpec {
  if (!spec.tls) return spec;
  const { cert, key, clientCa } = spec.tls;
  const tls = {
    cert: absolutePath(cert),
    ...(key && { key: absolutePath(key) }),
    ...(clientCa && { clientCa: absolutePath(clientCa) }),
  };
  return { ...spec, tls };
}

export const commandFor = (forward: Parameters<typeof kubectlCommand>[0]): string =>
  kubectlCommand(forward, process.platform === 'win32' ? 'windows' : 'posix');

export function forwardHandlers({ forwards }: Engines): HandlersOf<'forward'> {
  return {
    'forward.start': (spec) => startOnce(forwards, withAbsolutePaths(spec)),
    'forward.stop': ({ id }) => forwards.stop(id),
    'forward.retry': ({ id }) => forwards.retry(id),
    'forward.copyCommand': ({ id }) => {
      const forward = forwards.state(id);
      if (!forward) throw new Failure('not-found', 'That forward has stopped. Start it again to copy its command.');
      return clipboard.writeText(commandFor(forward));
    },
  };
}
