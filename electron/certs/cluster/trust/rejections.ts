// Who would reject whom. Leaves and bundles that are alike are judged once, so the work grows in step with their number.
import type { X509Certificate } from 'node:crypto';
import { isUnanchored, type ChainVerdict } from '../../../../shared/chain-verdict';
import { groupBy } from '../../../../shared/group-by';
import type { Finding } from '../../../../shared/trust';
import { memoize } from '../../../base/memoize';
import { pacer } from '../../../base/pace';
import { extensionsOf } from '../../../pki/parse/certificate-fields';
import { describeCertificate } from '../../../pki/parse/describe';
import { constrainsNames } from '../../../pki/verify/limits';
import { verifyChain } from '../../../pki/verify/verify-chain';
import type { Authority } from './authorities';
import type { Family } from './families';
import { isLive, type Bundle, type Leaf, type TrustGraph } from './graph';
import { authoritiesText, bundlesText, distinct, findingOn, leavesText, secretsText } from './wording';

export interface Rejection {
  finding: Finding;
  leaves: Leaf[];
  bundles: Bundle[];
  /** They were not judged, so it is a warning. */
  unsure?: boolean;
}

const fingerprintOf = (certificate: X509Certificate): string => describeCertificate(certificate).fingerprint256;

/** A leaf's own dates, names and usages are `certs check`'s to judge. */
const isAboutTrust = (verdict: ChainVerdict): boolean =>
  verdict.outcome === 'not-checked' ||
  (verdict.outcome === 'refused' && (verdict.culprit > 0 || isUnanchored(verdict)));

/** Its authority key identifier, which may name one certificate of a CA by its serial number. */
const issuerReferenceOf = memoize((leaf: X509Certificate) =>
  extensionsOf(leaf).get('2.5.29.35')?.value.toString('hex'),
);

/** The same for leaves that every bundle judges alike. */
function kindOf({ chain: [leaf, ...sent], lineage }: Leaf): string {
  const standsAlone = lineage.some(
    ({ isLeaf, certificates }) =>
      isLeaf || certificates.has(fingerprintOf(leaf)) || [...certificates.values()].some(constrainsNames),
  );
  return [lineage[0]?.id, issuerReferenceOf(leaf), ...(standsAlone ? [leaf, ...sent] : sent).map(fingerprintOf)].join();
}

/** The bundles that clients verify a family's leaves with. With none made for that, a mutual-TLS leaf's `ca.crt` is. */
export function clientBundlesOf(graph: TrustGraph, family: Family): Bundle[] {
  const all = distinct(family.flatMap((each) => graph.bundlesOf(each)));
  const clients = all.filter(({ role }) => role === 'client');
  return clients.length > 0 ? clients : all.filter(({ role }) => role === 'peer');
}

function rejectionBy(bundles: Bundle[], held: Authority[], leaves: Leaf[], now: number): Rejection[] {
  const [[bundle], [leaf]] = [bundles, leaves];
  if (!bundle || !leaf) return [];
  const isWebhook = bundle.role === 'webhook';
  const label = bundles.length > 1 ? 'those bundles' : 'that bundle';
  const question = { bundle: { label, certificates: bundle.certificates }, apiServer: isWebhook, now };
  const verdict = verifyChain(leaf.chain, question);
  if (verdict.outcome === 'accepted' || !isAboutTrust(verdict)) return [];

  const [who, whom, { code }] = [bundlesText(bundles), leavesText(leaves), verdict.problem];
  if (verdict.outcome === 'not-checked') {
    const message = `Whether ${who} would accept ${whom} is not known. ${verdict.problem.message}`;
    return [{ finding: findingOn(leaves, code, message, bundles), leaves, bundles, unsure: true }];
  }
  const top = leaf.lineage.slice(-1);
  const cause =
    isUnanchored(verdict) && held.length > 0 && !leaf.lineage.some((each) => held.includes(each))
      ? `${bundles.length > 1 ? 'They hold' : 'It holds'} ${authoritiesText(held)}, but the issuer is ${authoritiesText(top)}. Add that one too.`
      : verdict.problem.message;
  const finding = findingOn(leaves, code, `${who} would reject ${whom}. ${cause}`, bundles);
  finding.authorities = distinct([...finding.authorities, ...held.map(({ id }) => id)]);
  return [{ finding, leaves, bundles }];
}

/** A Secret that its own `ca.crt` or chain refuses, as its row in the list of Secrets says. */
function ownRefusals({ leaves }: TrustGraph): Rejection[] {
  const refused = leaves.flatMap((leaf) => {
    const { verdict } = leaf.pair;
    const counts = !leaf.served && isLive(leaf) && verdict?.outcome === 'refused' && isAboutTrust(verdict);
    return counts ? { leaf, problem: verdict.problem } : [];
  });
  return [...groupBy(refused, ({ leaf, problem }) => `${problem.code} ${kindOf(leaf)}`).values()].flatMap((alike) =>
    alike.slice(0, 1).map(({ problem }) => {
      const all = alike.map(({ leaf }) => leaf);
      const message = `Clients refuse ${secretsText(all)}. ${problem.message}`;
      return { finding: findingOn(all, problem.code, message), leaves: all, bundles: [] };
    }),
  );
}

export async function findRejections(graph: TrustGraph, families: Family[], now: number): Promise<Rejection[]> {
  const pace = pacer();
  const familyOf = new Map(families.flatMap((family) => family.map((each) => [each, family] as const)));
  const clientsOf = memoize((family: Family) => clientBundlesOf(graph, family));
  const live = graph.leaves.filter(isLive);
  const found = ownRefusals(graph);

  for (const [lineage, ofLineage] of groupBy(live, (leaf) => leaf.lineage)) {
    const related = distinct(lineage.map((each) => familyOf.get(each) ?? []));
    const kin = new Set(related.flat());
    // Of a bundle, only the certificates of these families bear on the verdict.
    const bearingOf = memoize((holds: Bundle['holds']) => [...holds].filter((each) => kin.has(each)));
    const keyOf = memoize(({ certificates, holds }: Bundle): string => {
      const bears = (print: string): boolean => bearingOf(holds).some((each) => each.certificates.has(print));
      return certificates.map(fingerprintOf).filter(bears).join();
    });
    const byContent = groupBy(distinct(related.flatMap(clientsOf)), ({ certificates }) => certificates);
    const alike = groupBy([...byContent.values()], ([first]) => first && keyOf(first));
    const kinds = [...groupBy(ofLineage, kindOf).values()];
    for (const bundles of [...alike.values()].map((each) => each.flat())) {
      const held = bundles[0] ? bearingOf(bundles[0].holds) : [];
      for (const leaves of kinds) {
        found.push(...rejectionBy(bundles, held, leaves, now));
        await pace();
      }
    }
  }

  const byPair = groupBy(live, ({ pair }) => pair);
  for (const webhook of graph.bundles) {
    const leaves = (webhook.verifies ?? []).flatMap((pair) => byPair.get(pair) ?? []);
    const own = leaves.filter(({ served }) => served?.ofSecret !== false);
    for (const kind of groupBy(own, kindOf).values()) {
      found.push(...rejectionBy([webhook], [...webhook.holds], kind, now));
    }
    await pace();
  }
  return found;
}
