// Which authorities replace one another. A bundle has to do with a leaf only if it holds one of its issuers' families.
import { groupBy } from '../../../../shared/group-by';
import type { Authority } from './authorities';
import type { TrustGraph } from './graph';

/** A CA, with its predecessors and successors. Most have none. */
export type Family = Authority[];

/** Disjoint sets of authorities. */
class Kinship {
  readonly #parents = new Map<Authority, Authority>();

  rootOf(authority: Authority): Authority {
    let root = authority;
    for (let above = this.#parents.get(root); above; above = this.#parents.get(root)) root = above;
    if (root !== authority) this.#parents.set(authority, root);
    return root;
  }

  join(a: Authority, b: Authority): void {
    if (this.rootOf(a) !== this.rootOf(b)) this.#parents.set(this.rootOf(b), this.rootOf(a));
  }

  /** Joins those that have a trait in common. */
  joinBy(authorities: Authority[], traitsOf: (authority: Authority) => unknown[]): void {
    const firsts = new Map<unknown, Authority>();
    for (const authority of authorities) {
      for (const trait of traitsOf(authority)) {
        const first = firsts.get(trait);
        if (first) this.join(first, authority);
        else firsts.set(trait, authority);
      }
    }
  }

  groups(authorities: Authority[]): Family[] {
    return [...groupBy(authorities, (each) => this.rootOf(each)).values()];
  }
}

/**
 * A rotated CA usually keeps its name. So do the CAs that a chart makes for each of its releases, but each of those
 * has a home of its own, with its own leaves and bundles.
 */
function joinNamesakes(graph: TrustGraph, namesakes: Authority[], kinship: Kinship): void {
  const bundlesOf = (authority: Authority): TrustGraph['bundles'] =>
    graph.bundlesOf(authority).filter(({ role }) => role !== 'listed');
  kinship.joinBy(namesakes, (authority) =>
    [...bundlesOf(authority), ...graph.leavesOf(authority).map(({ pair }) => pair), ...graph.keysOf(authority)].map(
      ({ home }) => home,
    ),
  );
  const withClients = kinship
    .groups(namesakes)
    .filter((group) => group.some((each) => bundlesOf(each).some(({ role }) => role === 'client')));
  const whole = withClients.filter((group) => group.some((each) => graph.leavesOf(each).length > 0));
  if (withClients.length === 0 || whole.length > 1) return;
  // One that only the cluster's own bundles hold, and that signs nothing here, replaces nothing here.
  const isInUse = (each: Authority): boolean =>
    bundlesOf(each).length + graph.leavesOf(each).length + graph.keysOf(each).length > 0;
  kinship.joinBy(namesakes.filter(isInUse), () => [true]);
}

export function familiesOf(graph: TrustGraph): Family[] {
  const kinship = new Kinship();
  for (const { from, to } of graph.successions) kinship.join(from, to);
  // One cert-manager issuer has one CA at a time. ACME has several, and a self-signing issuer one for each leaf.
  kinship.joinBy(graph.authorities, (authority) =>
    graph
      .leavesOf(authority)
      .filter(({ pair, served, lineage }) => pair.issuer && !pair.isPublic && !served && lineage.at(-1) === authority)
      .flatMap(({ pair }) => (!authority.isLeaf && authority.info?.sans.length === 0 ? pair.issuer : [])),
  );
  for (const namesakes of groupBy(graph.authorities, ({ likeness }) => likeness).values()) {
    if (namesakes.length > 1) joinNamesakes(graph, namesakes, kinship);
  }
  return kinship.groups(graph.authorities);
}
