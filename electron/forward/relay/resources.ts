// The relay's requests and limits. A LimitRange is learned from its refusals, which need no permission to read
// LimitRanges, and count the sidecars that admission adds.
import { isDeepStrictEqual } from 'node:util';
import { quantity } from '../../../shared/quantity';
import { RELAY_RESOURCES, type RelayOptions, type RelayResource, type ResourceList } from '../../../shared/relay';

/** What LimitRanges leave for the relay's container, in millicores or bytes. A pod's `min` may be above `max`, which wins. */
interface Bounds {
  min: number;
  max: number;
  /** The most that the limit may be, as a multiple of the request. */
  ratio: number;
}

export type ResourceBounds = Partial<Record<RelayResource, Bounds>>;

type Chosen = Pick<RelayOptions, 'requests' | 'limits'>;
type Amounts = Record<'request' | 'limit', number>;

const [KiB, MiB] = [2 ** 10, 2 ** 20];
const UNBOUNDED: Bounds = { min: 0, max: Infinity, ratio: Infinity };
const DEFAULTS: Record<RelayResource, Amounts> = {
  cpu: { request: 10, limit: 500 },
  memory: { request: 32 * MiB, limit: 128 * MiB },
  'ephemeral-storage': { request: 16 * MiB, limit: 64 * MiB },
};

// The wording is that of the LimitRanger admission plugin.
const MIN_OR_MAX = /(minimum|maximum) (\S+) usage per (Container|Pod) is ([\w.+]*\w)(?:, but limit is ([\w.+]*\w))?/g;
const RATIO = /([\w./-]+) max limit to request ratio per (Container|Pod) is ([\w.+]*\w)/g;

export const isLimitRangeRefusal = (text: string): boolean => text.search(MIN_OR_MAX) >= 0 || text.search(RATIO) >= 0;

const amountOf = (name: RelayResource, text: string): number =>
  Math.round(quantity(text) * (name === 'cpu' ? 1000 : 1));

function textOf(name: RelayResource, amount: number): string {
  if (name === 'cpu') return `${amount}m`;
  if (amount % MiB === 0) return `${amount / MiB}Mi`;
  return amount % KiB === 0 ? `${amount / KiB}Ki` : String(amount);
}

/** In the plugin's own floating point, in which 550 / 500 is more than 1.1. */
const exceeds = ({ request, limit }: Amounts, ratio: number): boolean =>
  (limit / request) * 1000 > Math.round(ratio * 1000);

/** Undefined for a resource that is left unset. What the user chose stands, and the rest gives way. */
function amountsOf(name: RelayResource, chosen: Chosen, bounds: ResourceBounds): Amounts | undefined {
  const [ownRequest, ownLimit] = [chosen.requests?.[name], chosen.limits?.[name]];
  if (name === 'ephemeral-storage' && !bounds[name] && !ownRequest && !ownLimit) return undefined;
  const { min, max, ratio } = bounds[name] ?? UNBOUNDED;
  let limit = ownLimit ? amountOf(name, ownLimit) : Math.min(Math.max(DEFAULTS[name].limit, min), max);
  if (ownRequest) {
    const request = amountOf(name, ownRequest);
    if (ownLimit || request === 0) return { request, limit };
    limit = Math.min(limit, Math.floor(request * ratio));
    return { request, limit: Math.max(request, exceeds({ request, limit }, ratio) ? limit - 1 : limit) };
  }
  const request = Math.max(DEFAULTS[name].request, min, Math.ceil(limit / ratio));
  return { request: Math.min(limit, exceeds({ request, limit }, ratio) ? request + 1 : request), limit };
}

export function relayResources(chosen: Chosen, bounds: ResourceBounds = {}): Required<Chosen> {
  const [requests, limits]: [ResourceList, ResourceList] = [{}, {}];
  for (const name of RELAY_RESOURCES) {
    const amounts = amountsOf(name, chosen, bounds);
    if (!amounts) continue;
    requests[name] = textOf(name, amounts.request);
    limits[name] = textOf(name, amounts.limit);
  }
  return { requests, limits };
}

/** Narrows the bounds by what a refusal says. Undefined if that would not change the relay's resources. */
export function fitTo(refusal: string, chosen: Chosen, bounds: ResourceBounds = {}): ResourceBounds | undefined {
  const fitted = { ...bounds };
  for (const name of RELAY_RESOURCES) {
    const sent = amountsOf(name, chosen, bounds);
    let { min, max, ratio } = bounds[name] ?? UNBOUNDED;
    for (const [, which, resource, scope, bound = '', limit] of refusal.matchAll(MIN_OR_MAX)) {
      if (resource !== name) continue;
      const sidecars = scope === 'Pod' && limit && sent ? amountOf(name, limit) - sent.limit : 0;
      if (which === 'minimum') min = Math.max(min, amountOf(name, bound));
      else max = Math.min(max, amountOf(name, bound) - sidecars);
      fitted[name] = { min, max, ratio };
    }
    for (const [, resource, scope, bound] of refusal.matchAll(RATIO)) {
      if (resource !== name) continue;
      // Where a sidecar tips the pod over, the most that the relay can do is to request its whole limit.
      const tippedBySidecar = scope === 'Pod' && sent && !exceeds(sent, quantity(bound));
      ratio = Math.min(ratio, tippedBySidecar ? 1 : quantity(bound));
      fitted[name] = { min, max, ratio };
    }
    if (!(max > 0 && ratio >= 1)) return undefined;
  }
  const same = isDeepStrictEqual(relayResources(chosen, fitted), relayResources(chosen, bounds));
  return same ? undefined : fitted;
}
