// How far a family's rotation has come, and its next safe step.
import { placeOf, type Rotation } from '../../../../shared/trust';
import { firstNames } from '../../../base/text';
import { describeCertificate } from '../../../pki/parse/describe';
import { labelOf, type Authority } from './authorities';
import type { TrustFacts } from './facts';
import type { Family } from './families';
import { isLive, type Bundle, type Leaf, type TrustGraph } from './graph';
import { clientBundlesOf, type Rejection } from './rejections';
import { authoritiesText, bundlesText, distinct, listOf, podsText, secretsText } from './wording';

type Step = Pick<Rotation, 'step' | 'message'> & Partial<Pick<Rotation, 'needsCheck' | 'cautions' | 'commands'>>;

/** One that a Secret was seen to leave is old. Of the rest, the newest is the one that began last. */
function newestOf(graph: TrustGraph, family: Family): Authority | undefined {
  const left = new Set(graph.successions.map(({ from }) => from));
  function rankOf(authority: Authority): number[] {
    const leaves = graph.leavesOf(authority);
    // Where a CA's certificate is not here, its first leaf dates it.
    const dated = authority.info ? [...authority.certificates.values()] : leaves.map(({ chain }) => chain[0]);
    const began = dated.reduce((at, each) => Math.min(at, Date.parse(describeCertificate(each).notBefore)), Infinity);
    const ends = Date.parse(authority.info?.notAfter ?? '') || 0;
    // Two CAs can be made in one second, and then the one that signs nothing yet, or signed last, is the new one.
    const written = leaves.reduce((at, { pair, served }) => Math.max(at, served ? 0 : (pair.changedAt ?? 0)), 0);
    return [Number(!left.has(authority)), began === Infinity ? 0 : began, ends, leaves.length > 0 ? written : Infinity];
  }
  const later = (a: number[], b: number[]): number => a.map((value, at) => value - (b[at] ?? 0)).find(Boolean) ?? 0;
  return family.map((each) => ({ each, rank: rankOf(each) })).toSorted((a, b) => later(b.rank, a.rank))[0]?.each;
}

interface Parts {
  next: Authority;
  old: Authority[];
  leaves: Leaf[];
  /** Those that clients are known to verify these leaves with, or else every `ca.crt`. */
  judged: Bundle[];
  /** Every other `ca.crt` that holds one of the family. */
  beside: Bundle[];
  trustsNext: (bundle: Bundle) => boolean;
}

function trustBoth({ next, old, leaves, judged, trustsNext }: Parts, rejections: Rejection[]): Step | undefined {
  const lacking = judged.filter((each) => !trustsNext(each));
  const onOld = leaves.filter(({ lineage }) => !lineage.includes(next));
  const needed = old.filter((each) => onOld.some(({ lineage }) => lineage.includes(each)));
  const isNeeded = (leaf: Leaf): boolean => leaf.lineage.some((each) => needed.includes(each));
  const dropped = distinct(rejections.flatMap(({ leaves: all, bundles }) => (all.some(isNeeded) ? bundles : [])))
    // One that holds it all the same rejects for another reason, which its own problem gives.
    .filter(({ holds }) => !needed.every((each) => holds.has(each)));
  const behind = distinct(judged.flatMap((each) => each.behind ?? []));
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
  if (behind.length === 0 || onOld.length === 0) return undefined;
  const cause = 'A subPath mount or a variable does not follow its bundle, so it may lack the new CA';
  return { step: 'trust-both', message: `Restart ${firstNames(behind)}. ${cause}.` };
}

function reissue({ next, leaves, judged, beside, trustsNext }: Parts): Step | undefined {
  const waiting = leaves.filter(({ served, lineage }) => !served && !lineage.includes(next));
  if (waiting.length === 0) return undefined;
  const clients = distinct(judged.flatMap(({ ref }) => ref.mountedBy ?? []));
  const whose = clients.length > 0 ? ` It is mounted by ${firstNames(clients)}.` : '';
  const lacking = beside.filter((each) => !trustsNext(each));
  const cautions = [
    `First let clients load the bundle: a volume follows within two minutes, and a client that reads it once needs a restart.${whose}`,
    lacking.length > 0 && `If pods verify one another with ${bundlesText(lacking)}, add the new CA there first.`,
    waiting.some(({ pair }) => pair.issuer) && 'cert-manager does not reissue when a CA changes. Use "cmctl renew".',
  ].filter((each) => each !== false);
  return { step: 'reissue', message: `Reissue ${secretsText(waiting)} from ${labelOf(next)}.`, cautions };
}

function restart({ next, old, leaves }: Parts, { podsGap, now }: TrustFacts): Step | undefined {
  const stale = leaves.filter(({ lineage }) => !lineage.includes(next));
  if (stale.length > 0) {
    const commands = distinct(stale.flatMap(({ served }) => served?.cure ?? []));
    const message = `Restart or reload ${podsText(stale)}, still serving a leaf of the old CA. Then check the pods again.`;
    return { step: 'restart', message, commands };
  }
  // No client accepts a leaf of a CA that has ended, so dropping it can break nothing.
  if (old.every(({ info }) => info && Date.parse(info.notAfter) < now)) return undefined;
  if (podsGap) {
    const message =
      'Every Secret comes from the new CA. Make sure that every pod has loaded it before the old one is dropped.';
    return { step: 'restart', needsCheck: true, message, cautions: [podsGap.message] };
  }
  const unchecked = distinct(leaves.map(({ pair }) => pair)).flatMap((pair) => pair.unchecked);
  if (unchecked.length === 0) return undefined;
  const unasked = unchecked.filter(({ cause }) => !cause);
  const names = firstNames(distinct((unasked.length > 0 ? unasked : unchecked).map(({ label }) => label)));
  const message =
    unasked.length > 0
      ? `Every Secret comes from the new CA. Check the pods before the old one is dropped: it is not known what ${names} serves.`
      : `The check could not tell which certificate ${names} has. Restart it, or make sure yourself, before the old CA is dropped.`;
  const cautions = distinct(unchecked.flatMap(({ cause }) => cause?.message ?? [])).slice(0, 3);
  return { step: 'restart', needsCheck: true, message, cautions };
}

function dropOld({ old, judged, beside }: Parts, { namespace }: TrustFacts, keys: string[]): Step {
  const holding = [...judged, ...beside].filter(({ holds }) => old.some((each) => holds.has(each)));
  if (holding.length === 0) {
    const leftover = keys.length > 0 ? ` Its key is still in ${listOf('Secret', keys)}.` : '';
    return { step: 'done', message: `Nothing here serves or trusts the old CA any more.${leftover}` };
  }
  const where = namespace === null ? 'outside this cluster' : `outside ${namespace}`;
  const cautions = [`A server ${where} that still has a leaf of it would then be rejected.`];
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
  const next = newestOf(graph, family);
  const leaves = distinct(family.flatMap((each) => graph.leavesOf(each))).filter(isLive);
  if (!next || leaves.length === 0) return undefined;
  const pairs = new Set(leaves.map(({ pair }) => pair));
  const all = distinct(family.flatMap((each) => graph.bundlesOf(each)));
  const webhooks = all.filter(({ verifies }) => verifies?.some((pair) => pairs.has(pair)));
  const known = new Set([...clientBundlesOf(graph, family), ...webhooks]);
  const others = all.filter((each) => !known.has(each) && (each.role === 'beside' || each.role === 'peer'));
  // A leaf that signs itself is its own `ca.crt`, and nobody else's.
  const [judged, beside] = known.size > 0 ? [[...known], others] : [next.info?.isCa === false ? [] : others, []];
  if (judged.length === 0) return undefined;

  const anchors = graph.lineageOf(next);
  const trustsNext = ({ holds }: Bundle): boolean => anchors.some((each) => holds.has(each));
  const old = family.filter((each) => each !== next);
  const parts = { next, old, leaves, judged, beside, trustsNext };
  const keys = old.flatMap((each) => graph.keysOf(each).map(placeOf));
  const step = trustBoth(parts, rejections) ?? reissue(parts) ?? restart(parts, facts) ?? dropOld(parts, facts, keys);
  const cautions = step.cautions ?? [];
  if (facts.hasGaps) cautions.unshift('Some bundles could not be read, so an earlier step may not be done.');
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
