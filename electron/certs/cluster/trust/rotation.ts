// How far a family's rotation has come, and its next safe step.
import { placeOf, type Rotation } from '../../../../shared/trust';
import { firstNames } from '../../../base/text';
import { describeCertificate } from '../../../pki/parse/describe';
import { toSecond } from '../../../pki/verify/wording';
import { labelOf, type Authority } from './authorities';
import type { TrustFacts } from './facts';
import type { Family } from './families';
import { isLive, type Bundle, type Leaf, type TrustGraph } from './graph';
import { clientBundlesOf, type Rejection } from './rejections';
import { authoritiesText, bundlesText, distinct, listOf, podsText, secretsText } from './wording';

type Step = Pick<Rotation, 'step' | 'message'> & Partial<Pick<Rotation, 'needsCheck' | 'cautions' | 'commands'>>;

const hasEnded = ({ info }: Authority, now: number): boolean => info !== undefined && Date.parse(info.notAfter) < now;

/** One that has ended, or that a Secret was seen to leave, is old. Of the rest, the newest is the one that began last. */
function newestOf(graph: TrustGraph, family: Family, now: number): { next?: Authority; isGuess: boolean } {
  const left = new Set(graph.successions.map(({ from }) => from));
  const allSign = family.every((each) => graph.leavesOf(each).length > 0);
  const shared = family
    .slice(0, 1)
    .flatMap((each) => graph.bundlesOf(each))
    .find(({ holds }) => family.every((each) => holds.has(each)));
  function rankOf(authority: Authority): number[] {
    const leaves = graph.leavesOf(authority);
    // Where a CA's certificate is not here, its first leaf dates it.
    const dated = authority.info ? [...authority.certificates.values()] : leaves.map(({ chain }) => chain[0]);
    const began = dated.reduce((at, each) => Math.min(at, Date.parse(describeCertificate(each).notBefore)), Infinity);
    const ends = Date.parse(authority.info?.notAfter ?? '') || 0;
    // Two CAs can be made in one second, and then the one that signed last, or was appended to a bundle, is the new one.
    const written = leaves.reduce((at, { pair, served }) => Math.max(at, served ? 0 : (pair.changedAt ?? 0)), 0);
    const known = [Number(!hasEnded(authority, now)), Number(!left.has(authority)), began === Infinity ? 0 : began];
    return [...known, ends, allSign ? written : 0, [...(shared?.holds ?? [])].indexOf(authority)];
  }
  const later = (a: number[], b: number[]): number => a.map((value, at) => value - (b[at] ?? 0)).find(Boolean) ?? 0;
  const [first, second] = family
    .map((each) => ({ each, rank: rankOf(each) }))
    .toSorted((a, b) => later(b.rank, a.rank));
  return { next: first?.each, isGuess: !first || !second || later(first.rank.slice(0, 3), second.rank) === 0 };
}

interface Parts {
  next: Authority;
  old: Authority[];
  leaves: Leaf[];
  /** Those that do not come from the new CA. */
  onOld: Leaf[];
  /** Those that clients are known to verify these leaves with, or else every `ca.crt`. */
  judged: Bundle[];
  /** Every other `ca.crt` that holds one of the family. */
  beside: Bundle[];
  trustsNext: (bundle: Bundle) => boolean;
}

function trustBoth({ next, old, leaves, onOld, judged, trustsNext }: Parts, rejections: Rejection[]): Step | undefined {
  const lacking = judged.filter((each) => !trustsNext(each));
  const needed = old.filter((each) => onOld.some(({ lineage }) => lineage.includes(each)));
  const isNeeded = (leaf: Leaf): boolean => leaf.lineage.some((each) => needed.includes(each));
  const dropped = distinct(rejections.flatMap(({ leaves: all, bundles }) => (all.some(isNeeded) ? bundles : [])))
    // One that holds it all the same rejects for another reason, which its own problem gives.
    .filter(({ holds }) => !needed.every((each) => holds.has(each)));
  // The last write to a bundle that has lost the old CA dropped it, which a client can do without.
  const withBoth = judged.filter(({ holds }) => onOld.length > 0 || old.some((each) => holds.has(each)));
  const behind = distinct(withBoth.flatMap((each) => each.behind ?? []).map(({ who }) => who));
  const sentences = [
    dropped.length > 0 && `Put ${authoritiesText(needed)} back in ${bundlesText(dropped)}, since it is still in use.`,
    lacking.length > 0 && `Add ${labelOf(next)} to ${bundlesText(lacking)}, and keep the old CA there.`,
  ].filter(Boolean);
  if (sentences.length > 0) {
    const early = lacking.length > 0 && onOld.length < leaves.length;
    const cautions = early
      ? ['Until then, restart no pod whose Secret was reissued: it would start to be rejected.']
      : [];
    return { step: 'trust-both', message: sentences.join(' '), cautions };
  }
  if (behind.length === 0) return undefined;
  const cause = 'A subPath mount or a variable does not follow its bundle, so it may lack the new CA';
  return { step: 'trust-both', message: `Restart ${firstNames(behind)}. ${cause}.` };
}

function reissue({ next, onOld, judged, beside, trustsNext }: Parts, { now }: TrustFacts): Step | undefined {
  const waiting = onOld.filter(({ served }) => !served);
  if (waiting.length === 0) return undefined;
  const clients = distinct(judged.flatMap(({ ref }) => ref.mountedBy ?? []));
  const whose = clients.length > 0 ? ` It is mounted by ${firstNames(clients)}.` : '';
  const lacking = beside.filter((each) => !trustsNext(each));
  const cautions = [
    `First let clients load the bundle: a volume follows within two minutes, and a client that reads it once needs a restart.${whose}`,
    lacking.length > 0 && `If pods verify one another with ${bundlesText(lacking)}, add the new CA there first.`,
    waiting.some(({ pair }) => pair.issuer) && 'cert-manager does not reissue when a CA changes. Use "cmctl renew".',
  ].filter((each) => each !== false);
  const begins = next.info && Date.parse(next.info.notBefore) > now && toSecond(next.info.notBefore);
  const verb = begins ? `Wait until ${begins}, when the new CA begins. Then reissue` : 'Reissue';
  return { step: 'reissue', message: `${verb} ${secretsText(waiting)} from ${labelOf(next)}.`, cautions };
}

function restart({ old, leaves, onOld: stale }: Parts, { podsGap, now }: TrustFacts): Step | undefined {
  if (stale.length > 0) {
    const commands = distinct(stale.flatMap(({ served }) => served?.cure ?? []));
    const message = `Restart or reload ${podsText(stale)}, still serving a leaf of the old CA. Then check the pods again.`;
    return { step: 'restart', message, commands };
  }
  // No client accepts a leaf of a CA that has ended, so dropping it can break nothing.
  if (old.every((each) => hasEnded(each, now))) return undefined;
  if (podsGap) {
    const message =
      'Every Secret comes from the new CA. Make sure that every pod has loaded it before the old one is dropped.';
    return { step: 'restart', needsCheck: true, message, cautions: [podsGap.message] };
  }
  const unchecked = distinct(leaves.map(({ pair }) => pair)).flatMap((pair) => pair.unchecked);
  if (unchecked.length === 0) {
    const issuers = leaves.filter(({ pair }) => pair.signsInPod);
    if (issuers.length === 0) return undefined;
    const message = `The leaves that a pod issues from ${secretsText(issuers)} are in no Secret, so they cannot be checked. Restart that pod, and then every workload that has such a leaf, before the old CA is dropped.`;
    return { step: 'restart', message };
  }
  const unasked = unchecked.filter(({ cause }) => !cause);
  const names = firstNames(distinct((unasked.length > 0 ? unasked : unchecked).map(({ label }) => label)));
  const message =
    unasked.length > 0
      ? `Every Secret comes from the new CA. Check the pods before the old one is dropped: it is not known what ${names} serves.`
      : `The check could not tell which certificate ${names} has. Restart it, or make sure yourself, before the old CA is dropped.`;
  const cautions = distinct(unchecked.flatMap(({ cause }) => cause?.message ?? [])).slice(0, 3);
  return { step: 'restart', needsCheck: true, message, cautions };
}

function dropOld({ old, judged, beside }: Parts, { namespace }: TrustFacts, graph: TrustGraph): Step {
  const keys = old.flatMap((each) => graph.keysOf(each).map(placeOf));
  const issuers = [...keys, ...old.flatMap((each) => graph.issuersOf(each).map(placeOf))];
  const holding = [...judged, ...beside].filter(({ holds }) => old.some((each) => holds.has(each)));
  if (holding.length === 0) {
    const leftover = keys.length > 0 ? ` Its key is still in ${listOf('Secret', keys)}.` : '';
    return { step: 'done', message: `Nothing here serves or trusts the old CA any more.${leftover}` };
  }
  const where = namespace === null ? 'outside this cluster' : `outside ${namespace}`;
  const cautions = [`A server ${where} that still has a leaf of it would then be rejected.`];
  if (issuers.length > 0) cautions.push(`So would whatever is still issued from ${listOf('Secret', issuers)}.`);
  return { step: 'drop-old', message: `Drop ${authoritiesText(old)} from ${bundlesText(holding)}.`, cautions };
}

/** A family has one if it has several authorities, a leaf and a bundle. */
export function rotationOf(
  graph: TrustGraph,
  family: Family,
  rejections: Rejection[],
  facts: TrustFacts,
): Rotation | undefined {
  if (family.length < 2) return undefined;
  const { next, isGuess } = newestOf(graph, family, facts.now);
  const leaves = distinct(family.flatMap((each) => graph.leavesOf(each))).filter(isLive);
  if (!next || leaves.length === 0) return undefined;
  const members = new Set(family);
  const pairs = new Set(leaves.map(({ pair }) => pair));
  const all = distinct(family.flatMap((each) => graph.bundlesOf(each)));
  const webhooks = all.filter(({ verifies }) => verifies?.some((pair) => pairs.has(pair)));
  const known = new Set([...clientBundlesOf(graph, family), ...webhooks]);
  const others = all.filter((each) => !known.has(each) && (each.role === 'beside' || each.role === 'peer'));
  // A leaf that signs itself is its own `ca.crt`, and nobody else's.
  const [judged, beside] = known.size > 0 ? [[...known], others] : [next.isLeaf ? [] : others, []];
  if (judged.length === 0) return undefined;

  const old = family.filter((each) => each !== next);
  // A cross-signature puts one of them above the other, and is of no use once the old one is dropped.
  const anchors = graph.lineageOf(next).filter((each) => !members.has(each) || each === next);
  const onOld = leaves.filter(({ lineage }) => lineage.find((each) => members.has(each)) !== next);
  const trustsNext = ({ holds }: Bundle): boolean => anchors.some((each) => holds.has(each));
  const parts = { next, old, leaves, onOld, judged, beside, trustsNext };
  const step =
    trustBoth(parts, rejections) ?? reissue(parts, facts) ?? restart(parts, facts) ?? dropOld(parts, facts, graph);
  const cautions = step.cautions ?? [];
  if (isGuess)
    cautions.unshift(`These CAs began in the same second, so make sure that ${labelOf(next)} is the new one.`);
  if (facts.hasGaps || graph.bundles.some(({ problem }) => problem))
    cautions.unshift('Some bundles could not be read, so an earlier step may not be done.');
  return {
    name: next.name,
    from: old.map(({ id }) => id),
    to: next.id,
    needsCheck: false,
    commands: [],
    ...step,
    cautions,
  };
}
