import { isDeepStrictEqual } from 'node:util';
import type { ForwardSpec, LocalTls } from '../../../shared/forward';
import type { Forwards } from '../../forward/forwards';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';
import { absolutePath } from '../user-path';

/** A double click arrives before the window has heard of the first forward. */
export const startOnce = (forwards: Forwards, spec: ForwardSpec): string =>
  forwards.states().find((forward) => isDeepStrictEqual(forward.spec, spec))?.id ?? forwards.start(spec);

const withAbsolutePaths = ({ cert, key, clientCa }: LocalTls): LocalTls => ({
  cert: absolutePath(cert),
  ...(key && { key: absolutePath(key) }),
  ...(clientCa && { clientCa: absolutePath(clientCa) }),
});

export function forwardHandlers({ forwards }: Engines): HandlersOf<'forward'> {
  return {
    'forward.start': (spec) => startOnce(forwards, spec.tls ? { ...spec, tls: withAbsolutePaths(spec.tls) } : spec),
    'forward.stop': ({ id }) => forwards.stop(id),
    'forward.retry': ({ id }) => forwards.retry(id),
  };
}
