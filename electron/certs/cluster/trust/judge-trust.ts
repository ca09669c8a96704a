// Decides all that the Trust view and `certs trust` say. It does no I/O.
import type { Finding, Named, Rotation, TrustAuthority, TrustReport } from '../../../../shared/trust';
import { bundleLabel, placeOf } from '../../../../shared/trust';
import { pacer } from '../../../base/pace';
import type { Authority } from './authorities';
import type { TrustFacts } from './facts';
import { familiesOf } from './families';
import { buildGraph, type TrustGraph } from './graph';
import { findRejections } from './rejections';
import { rotationOf } from './rotation';
import { findWarnings } from './warnings';

type Status = TrustAuthority['status'];

/** Most urgent first. */
const STATUSES: Status[] = [
  'rejected',
  'expired',
  'new',
  'old',
  'warning',
  'pods-not-checked',
  'trusted',
  'no-bundle',
  'unused',
];

const namedOf = ({ namespace, name }: Named): Named => ({ namespace, name });

function uniqueBy<T>(items: T[], keyOf: (item: T) => string): T[] {
  const byKey = new Map(items.map((each) => [keyOf(each), each]));
  return [...byKey].toSorted(([a], [b]) => (a < b ? -1 : 1)).map(([, each]) => each);
}

function describe(
  graph: TrustGraph,
  authority: Authority,
  marks: Map<string, Set<Status>>,
  now: number,
): TrustAuthority {
  const { id, name, info } = authority;
  const leaves = graph.leavesOf(authority);
  const own = leaves.flatMap(({ pair, served, lineage: [signer] }) =>
    served ? [] : { ...namedOf(pair), ...(signer !== authority && { via: signer?.name }) },
  );
  const pods = leaves.flatMap(({ served }) => (served ? { ...namedOf(served), port: served.port } : []));
  const isHeld = graph.lineageOf(authority).some((each) => graph.bundlesOf(each).length > 0);
  const found = new Set(marks.get(id));
  if (leaves.length > 0 && info && Date.parse(info.notAfter) < now && found.has('warning')) found.add('expired');
  found.add(leaves.length === 0 ? 'unused' : isHeld ? 'trusted' : 'no-bundle');
  return {
    id,
    name,
    ...(info && { info }),
    signs: uniqueBy([...own, ...graph.issuersOf(authority).map(namedOf)], placeOf),
    trustedBy: uniqueBy(
      graph.bundlesOf(authority).map(({ ref }) => ref),
      bundleLabel,
    ),
    storedIn: uniqueBy(graph.keysOf(authority).map(namedOf), placeOf),
    servedBy: uniqueBy(pods, (pod) => `${placeOf(pod)}:${pod.port}`),
    status: STATUSES.find((each) => found.has(each)) ?? 'unused',
  };
}

export async function judgeTrust(facts: TrustFacts): Promise<TrustReport> {
  const { pairs, now } = facts;
  const pace = pacer();
  const graph = await buildGraph(facts);
  const families = familiesOf(graph);
  const rejections = await findRejections(graph, families, now);
  const certain = rejections.filter(({ unsure }) => !unsure);
  const rotations: Rotation[] = families.flatMap((family) => rotationOf(graph, family, certain, facts) ?? []);
  await pace();
  const warnings: Finding[] = [
    ...rejections.flatMap(({ finding, unsure }) => (unsure ? finding : [])),
    ...findWarnings(graph, families, now),
  ];

  const marks = new Map<string, Set<Status>>();
  const mark = (id: string, status: Status): unknown => marks.set(id, (marks.get(id) ?? new Set<Status>()).add(status));
  for (const { lineage } of certain.flatMap(({ leaves }) => leaves)) for (const { id } of lineage) mark(id, 'rejected');
  for (const { from, to } of rotations.filter(({ step }) => step !== 'done')) {
    mark(to, 'new');
    for (const id of from) mark(id, 'old');
  }
  for (const { code, authorities } of warnings) {
    // A leaf's own end says nothing against its CA.
    if (code !== 'expired') for (const id of authorities) mark(id, code === 'pods-not-checked' ? code : 'warning');
  }

  const authorities: TrustAuthority[] = [];
  for (const authority of graph.authorities) {
    const described = describe(graph, authority, marks, now);
    const { signs, trustedBy, storedIn, servedBy, status } = described;
    const isHere = [signs, trustedBy, storedIn, servedBy].some(({ length }) => length > 0);
    // One whose certificate is not here is listed only where it matters, or where its leaves would have no row.
    const isSigner = graph.leavesOf(authority).some(({ lineage }) => lineage[0] === authority);
    if (status === 'old' || status === 'new' || (isHere && (authority.info || isSigner || status === 'rejected'))) {
      authorities.push(described);
    }
    await pace();
  }
  const rankOf = ({ status }: TrustAuthority): number => STATUSES.indexOf(status);
  return {
    authorities: authorities.toSorted(
      (a, b) => rankOf(a) - rankOf(b) || b.signs.length - a.signs.length || (a.name + a.id < b.name + b.id ? -1 : 1),
    ),
    rotations,
    problems: certain.map(({ finding }) => finding),
    warnings,
    servers: {
      checked: pairs.reduce((sum, { checked }) => sum + checked, 0),
      unchecked: pairs.reduce((sum, { unchecked }) => sum + unchecked.length, 0),
      listed: !facts.podsGap,
    },
  };
}
