import type { Engines } from '../engines/engines';
import type { HandlersOf } from './dispatch';

export function trustHandlers({ trust }: Engines): HandlersOf<'trust'> {
  return {
    'trust.open': (scope) => trust.setScope(scope),
    'trust.close': () => trust.setScope(null),
    'trust.retry': () => trust.retry(),
    'trust.checkPods': () => trust.checkPods(),
  };
}
