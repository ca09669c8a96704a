// What no client is known to be refused for now, and may be later.
import { groupBy } from '../../../../shared/group-by';
import { BUNDLE_NOT_READ, bundleLabel, type Finding } from '../../../../shared/trust';
import { firstNames } from '../../../base/text';
import { describeCertificate } from '../../../pki/parse/describe';
import { toSecond } from '../../../pki/verify/wording';
import { labelOf, type Authority } from './authorities';
import type { Family } from './families';
import { isLive, type Leaf, type TrustGraph } from './graph';
import { clientBundlesOf } from './rejections';
import { bundlesText, distinct, findingOn, leavesText, secretsText } from './wording';

const endOf = ({ chain }: Leaf): string => describeCertificate(chain[0]).notAfter;

const beginOf = ({ certificates }: Authority): number =>
  Math.min(...[...certificates.values()].map(({ validFrom }) => Date.parse(validFrom)));

function outlived(graph: TrustGraph, authority: Authority, now: number): Finding[] {
  const { info, id } = authority;
  if (!info) return [];
  const later = graph.leavesOf(authority).filter((leaf) => !leaf.served && isLive(leaf) && endOf(leaf) > info.notAfter);
  // A CA that only cross-signs a root is one that its clients do not need.
  const isNeeded = ({ lineage }: Leaf): boolean => !lineage.slice(0, lineage.indexOf(authority)).some(isRoot);
  const leaves = later.filter(isNeeded);
  if (leaves.length === 0) return [];
  const ends = `${Date.parse(info.notAfter) < now ? 'ended' : 'ends'} at ${toSecond(info.notAfter)}`;
  const message = `${labelOf(authority)} ${ends}, before the leaf of ${secretsText(leaves)}. Clients refuse a leaf that outlives its CA, so renew or rotate the CA.`;
  return [{ ...findingOn(leaves, 'outlives-ca', message), authorities: [id] }];
}

const isRoot = ({ certificates }: Authority): boolean =>
  [...certificates.values()].some(({ subject, issuer }) => subject === issuer);

function ended({ leaves }: TrustGraph): Finding[] {
  const all = leaves.filter(({ hasEnded }) => hasEnded);
  return [...groupBy(all, ({ lineage }) => lineage).values()].map((alike) =>
    findingOn(alike, 'expired', `The leaf of ${leavesText(alike)} has expired, so no bundle accepts it. Renew it.`),
  );
}

/** Nothing says that a `ca.crt` is used to verify other pods, and nothing says that it is not. */
function besideLacks(graph: TrustGraph, family: Family): Finding[] {
  const inUse = family.filter((each) => !each.isLeaf && graph.leavesOf(each).some(isLive));
  if (family.length < 2 || inUse.length === 0) return [];
  const judged = new Set(clientBundlesOf(graph, family));
  const lineages = inUse.map((each) => graph.lineageOf(each));
  const lacking = distinct(family.flatMap((each) => graph.bundlesOf(each))).filter(
    (bundle) =>
      (bundle.role === 'beside' || bundle.role === 'peer') &&
      !judged.has(bundle) &&
      lineages.some((lineage) => !lineage.some((each) => bundle.holds.has(each))),
  );
  if (lacking.length === 0) return [];
  const message = `A CA that is in use is missing from ${bundlesText(lacking)}. If pods verify one another with ${lacking.length > 1 ? 'those' : 'it'}, some would be rejected. Put every CA that is in use there.`;
  const bundles = lacking.map(({ ref }) => ref);
  return [{ code: 'may-reject', message, authorities: family.map(({ id }) => id), bundles }];
}

/** A pod that is older than its Secret's CA started with a leaf of another, which may have left no other trace. */
function predating(graph: TrustGraph, authority: Authority): Finding[] {
  if (!graph.bundlesOf(authority).some(({ role }) => role === 'client' || role === 'webhook')) return [];
  const began = beginOf(authority);
  const labels = graph
    .leavesOf(authority)
    .flatMap(({ pair, served }) => (served ? [] : pair.unchecked))
    .flatMap(({ label, startedAt = Infinity }) => (startedAt < began ? label : []));
  if (labels.length === 0) return [];
  const message = `${labelOf(authority)} is newer than ${firstNames(distinct(labels))}, which may still serve a leaf of the CA before it. Check the pods.`;
  return [{ code: 'pods-not-checked', message, authorities: [authority.id] }];
}

/** A copy of a bundle that is older than a CA cannot hold it, whatever the bundle holds now. */
function staleCopies(graph: TrustGraph, authority: Authority): Finding[] {
  if (!graph.leavesOf(authority).some(isLive)) return [];
  const began = beginOf(authority);
  const above = graph.lineageOf(authority).filter((each) => each !== authority);
  return graph.bundlesOf(authority).flatMap(({ ref, role, holds, behind = [] }) => {
    const stale = distinct(behind.flatMap(({ who, startedAt }) => (startedAt < began ? who : [])));
    if (role !== 'client' || stale.length === 0 || above.some((each) => holds.has(each))) return [];
    const message = `${firstNames(stale)} got ${bundleLabel(ref)} by subPath or in a variable before ${labelOf(authority)} was made, and so would reject its leaves. Restart ${stale.length > 1 ? 'them' : 'it'}.`;
    return { code: 'stale-bundle', message, authorities: [authority.id], bundles: [ref] };
  });
}

function unread({ bundles }: TrustGraph): Finding[] {
  return bundles.flatMap(({ ref, problem, holds }) => {
    if (!problem) return [];
    const cause = problem.code.includes('passphrase')
      ? 'It has a password that its Secret does not hold. Check a copy with "fairlead certs inspect".'
      : problem.message;
    const message = `${bundleLabel(ref)} could not be read${holds.size > 0 ? ' in full' : ''}. ${cause}`;
    return { code: BUNDLE_NOT_READ, message, authorities: [...holds].map(({ id }) => id), bundles: [ref] };
  });
}

export const findWarnings = (graph: TrustGraph, families: Family[], now: number): Finding[] => [
  ...families.flatMap((family) => besideLacks(graph, family)),
  ...graph.authorities.flatMap((each) => [
    ...outlived(graph, each, now),
    ...predating(graph, each),
    ...staleCopies(graph, each),
  ]),
  ...ended(graph),
  ...unread(graph),
];
