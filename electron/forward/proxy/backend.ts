import type { Directory } from './directory';
import type { Limits } from './limits';
import type { OnDemand } from './on-demand';

/** What a proxy's clients are served from. */
export interface Backend {
  readonly directory: Directory;
  readonly forwards: OnDemand;
  readonly limits: Limits;
}
