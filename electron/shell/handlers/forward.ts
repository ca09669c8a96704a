import { isDeepStrictEqual } from 'node:util';
import type { HandlersOf } from '../commands';
import type { Engines } from '../engines';

export function forwardHandlers({ forwards }: Engines): HandlersOf<'forward'> {
  return {
    // A double click arrives before the window has heard of the first forward.
    'forward.start': (spec) =>
      forwards.states().find((forward) => isDeepStrictEqual(forward.spec, spec))?.id ?? forwards.start(spec),
    'forward.stop': ({ id }) => forwards.stop(id),
    'forward.retry': ({ id }) => forwards.retry(id),
  };
}
