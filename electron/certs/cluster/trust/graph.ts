// Joins leaves and bundles to their authorities.
import { groupBy } from '../../../../shared/group-by';
import { placeOf } from '../../../../shared/trust';
import { pacer } from '../../../base/pace';
import { describeCertificate } from '../../../pki/parse/describe';
import { MAX_SIGNATURES } from '../../../pki/verify/paths';
import type { Chain } from '../../../pki/verify/verify-chain';
import { append, Authorities, type Authority } from './authorities';
import type { BundleFacts, PairFacts, ServedFacts, TrustFacts } from './facts';

/** A leaf that a client may meet: the one in a Secret, or one that a pod was seen to serve. */
export interface Leaf {
  pair: PairFacts;
  served?: ServedFacts;
  chain: Chain;
  lineage: Authority[];
  /** No client accepts it, whoever signed it, so it holds no rotation up. */
  hasEnded: boolean;
}

export interface Bundle extends BundleFacts {
  holds: ReadonlySet<Authority>;
}

/** What a Secret or its pod had came from one authority, and what the Secret has now from another. */
export interface Succession {
  from: Authority;
  to: Authority;
}

export interface TrustGraph {
  authorities: Authority[];
  leaves: Leaf[];
  bundles: Bundle[];
  /** Itself, and all that stand above it. */
  lineageOf(authority: Authority): Authority[];
  /** Also through intermediates. */
  leavesOf(authority: Authority): Leaf[];
  bundlesOf(authority: Authority): Bundle[];
  /** The Secrets that hold its key. */
  keysOf(authority: Authority): PairFacts[];
  /** The Secrets of the intermediates that it signed. */
  issuersOf(authority: Authority): PairFacts[];
  successions: Succession[];
}

export const isLive = ({ hasEnded }: Leaf): boolean => !hasEnded;

/** Between the highest authorities of two leaves that have none in common. */
function successionOf(before: Authority[], now: Authority[]): Succession[] {
  const [from, to] = [before.at(-1), now.at(-1)];
  return from && to && !before.some((each) => now.includes(each)) ? [{ from, to }] : [];
}

export async function buildGraph({ pairs, bundles: held, hasGaps, now }: TrustFacts): Promise<TrustGraph> {
  const pace = pacer();
  const authorities = new Authorities();
  const leavesBy = new Map<Authority, Leaf[]>();
  const bundlesBy = new Map<Authority, Bundle[]>();
  const keysBy = new Map<Authority | undefined, PairFacts[]>();
  const issuersBy = new Map<Authority, PairFacts[]>();

  const bundles: Bundle[] = [];
  for (const facts of held) {
    // The bundle that its pods really use may be among those that could not be read.
    const role = hasGaps && facts.role === 'peer' ? 'beside' : facts.role;
    const bundle = { ...facts, role, holds: authorities.add(facts.certificates) };
    bundles.push(bundle);
    for (const authority of bundle.holds) append(bundlesBy, authority, bundle);
    await pace();
  }
  for (const { chain, earlier = [], served } of pairs) {
    for (const each of [chain, earlier, ...served.map((pod) => pod.chain)]) authorities.add(each);
    await pace();
  }

  const byPlace = groupBy(held, ({ ref }) => placeOf(ref));
  const byNamespace = groupBy(held, ({ ref }) => ref.namespace);
  const nearestTo = ({ namespace, name }: PairFacts): BundleFacts['certificates'][] =>
    [byPlace.get(placeOf({ namespace, name })), byNamespace.get(namespace)]
      .flatMap((some = []) => some.slice(0, MAX_SIGNATURES))
      .map(({ certificates }) => certificates);

  const leaves: Leaf[] = [];
  const successions: Succession[] = [];
  for (const pair of pairs) {
    const lineageOf = (chain: Chain): Authority[] => authorities.lineageOf(chain, () => nearestTo(pair));
    const lineage = lineageOf(pair.chain);
    if (pair.isCa) {
      const own = authorities.of(pair.chain[0]);
      append(keysBy, own, pair);
      for (const authority of lineage) if (authority !== own) append(issuersBy, authority, pair);
    }
    for (const served of pair.isCa && !pair.signsInPod ? pair.served : [undefined, ...pair.served]) {
      const { chain } = served ?? pair;
      const hasEnded = Date.parse(describeCertificate(chain[0]).notAfter) < now;
      const leaf = { pair, served, chain, lineage: lineageOf(chain), hasEnded };
      leaves.push(leaf);
      for (const authority of leaf.lineage) append(leavesBy, authority, leaf);
    }
    const before = [pair.earlier, ...pair.served.map(({ chain, ofSecret }) => ofSecret && chain)];
    for (const chain of pair.isPublic ? [] : before) {
      if (chain) successions.push(...successionOf(lineageOf(chain), lineage));
    }
    await pace();
  }
  return {
    authorities: [...authorities.all],
    leaves,
    bundles,
    lineageOf: (authority) => authorities.upwardsFrom(authority),
    leavesOf: (authority) => leavesBy.get(authority) ?? [],
    bundlesOf: (authority) => bundlesBy.get(authority) ?? [],
    keysOf: (authority) => keysBy.get(authority) ?? [],
    issuersOf: (authority) => issuersBy.get(authority) ?? [],
    successions,
  };
}
