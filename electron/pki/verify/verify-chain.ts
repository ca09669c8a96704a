// The one verdict on a chain. It does no I/O.
import type { X509Certificate } from 'node:crypto';
import type { ChainVerdict } from '../../../shared/chain-verdict';
import type { Problem } from '../../../shared/problem';
import { describeCertificate } from '../parse/describe';
import { ParseError } from '../parse/errors';
import { publicKeyOf } from '../parse/public-key';
import { misassembled, whyUnanchored } from './dead-end';
import { defectsOf, rsaBitsOf, unjudgedIn, type Defect, type Demands } from './defects';
import { findPaths, isSelfSigned, MAX_SIGNATURES, topOf, type Path } from './paths';
import { holds, withSubject, type TrustBundle } from './trust-bundle';
import { issuerNameOf, nameOf, toSecond } from './wording';

/** As a server sends it or a file holds it: the leaf, and then anything. */
export type Chain = readonly [X509Certificate, ...X509Certificate[]];

export interface Question extends Demands {
  /** Without one, a chain can be refused, and never accepted. */
  bundle?: TrustBundle;
}

export function asChain([leaf, ...rest]: readonly X509Certificate[]): Chain | undefined {
  return leaf && [leaf, ...rest];
}

const endOf = (certificate: X509Certificate): number => Date.parse(describeCertificate(certificate).notAfter);
const firstEndOf = (path: Path): number => Math.min(...path.map(endOf));

/** One good path is enough for a client. Of several, the one that lasts longest. */
function bestOf(paths: readonly Path[], demands: Demands): { path: Path; defects: Defect[] } | undefined {
  return paths
    .map((path) => ({ path, defects: defectsOf(path, demands) }))
    .toSorted((a, b) => a.defects.length - b.defects.length || firstEndOf(b.path) - firstEndOf(a.path))[0];
}

/** Go stops at any certificate of the bundle. OpenSSL goes on to a root, so a root that is there has the last word. */
function anchoredAmong(paths: readonly Path[], { bundle, apiServer }: Question): Path[] {
  const anchored = paths.filter((path) => bundle && holds(bundle.certificates, topOf(path)));
  const rooted = anchored.filter((path) => isSelfSigned(topOf(path)));
  return apiServer || rooted.length === 0 ? anchored : rooted;
}

function warningsOn(path: Path, { bundle, apiServer }: Question, anchored: boolean): Problem[] {
  const [leaf, top] = [path[0], topOf(path)];
  const warnings: Problem[] = [];
  const first = path.find((link) => endOf(link) === firstEndOf(path));
  if (first && first !== leaf) {
    const end = toSecond(describeCertificate(first).notAfter);
    const message = `${nameOf(leaf)} outlives its CA: clients refuse it once ${nameOf(first)} ends, at ${end}. Renew that CA before then.`;
    warnings.push({ code: 'outlives-ca', message });
  }
  if (anchored && !apiServer && !isSelfSigned(top)) {
    const message = `${nameOf(top)} is in ${bundle?.label}, and its root is not. Go, Java and curl accept that, but Node.js and "openssl verify" do not. Add the root.`;
    warnings.push({ code: 'no-root', message });
  }
  const short = !apiServer && path.find((link) => rsaBitsOf(link) < 2048);
  if (short) {
    const message = `${nameOf(short)} has a key of ${rsaBitsOf(short)} bits. Go accepts that, but OpenSSL and curl on current systems do not. Reissue it with 2048 or more.`;
    warnings.push({ code: 'short-key', message });
  }
  const negative = path.find((link) => link.serialNumber.startsWith('-'));
  if (negative) {
    const message = `${nameOf(negative)} has a negative serial number, which Go refuses since 1.23. Reissue it.`;
    warnings.push({ code: 'negative-serial', message });
  }
  return warnings;
}

/** Electron's TLS library cannot load some keys that OpenSSL can, and then no signature of theirs verifies. */
function whyUndecided(path: Path, whole: boolean, pools: (readonly X509Certificate[])[]): Problem | undefined {
  if (!whole) {
    const message = `More than ${MAX_SIGNATURES} certificates could be part of this chain. Remove those that are not.`;
    return { code: 'too-many-paths', message };
  }
  const { issuer } = describeCertificate(topOf(path));
  const unusable = pools.flatMap((pool) => withSubject(pool, issuer)).find((each) => !publicKeyOf(each));
  if (!unusable) return undefined;
  const cause = `Fairlead cannot verify with the ${describeCertificate(unusable).keyType} key of ${nameOf(unusable)}`;
  return { code: 'unsupported-key', message: `${cause}. Try "openssl verify".` };
}

function judge(sent: Chain, question: Question): ChainVerdict {
  const { bundle, now } = question;
  const pools = bundle ? [bundle.certificates, sent] : [sent];
  const { paths, whole } = findPaths(sent[0], pools);
  const anchored = bestOf(anchoredAmong(paths, question), question);
  const longest = paths.filter(({ length }) => length === paths.at(-1)?.length);
  const { path, defects } = anchored ?? bestOf(longest, question) ?? { path: paths[0], defects: [] };

  const boundaries = [...new Set(paths.flat())]
    .flatMap((link) => [Date.parse(describeCertificate(link).notBefore), endOf(link) + 1])
    .filter((at) => at > now);
  const judged = {
    chain: path.map(describeCertificate),
    ...(bundle && { bundle: bundle.label }),
    ...(anchored && bundle && { trustedFrom: path.findIndex((link) => holds(bundle.certificates, link)) }),
    ...(boundaries.length > 0 && { changesAt: Math.min(...boundaries) }),
  };
  const notChecked = (problem: Problem): ChainVerdict => ({
    outcome: 'not-checked',
    problem,
    ...judged,
    warnings: warningsOn(path, question, anchored !== undefined),
  });

  const undecided = anchored ? undefined : whyUndecided(path, whole, pools);
  const deadEnd =
    anchored || undecided ? undefined : bundle ? whyUnanchored(path, sent, bundle) : misassembled(path, sent);
  // A client that trusts an issuer further down never looks at what is above it, such as an expired cross-signature.
  const certain = anchored || bundle ? defects : defects.filter(({ culprit }) => culprit < 2);
  const [first, ...others] = [...(deadEnd ? [deadEnd] : []), ...certain];
  if (first) return { outcome: 'refused', ...first, ...judged, warnings: others.map(({ problem }) => problem) };
  if (undecided) return notChecked(undecided);
  if (!anchored) {
    const message = `No bundle is known that should hold ${issuerNameOf(topOf(path))}, so whether clients trust it was not checked.`;
    return notChecked({ code: 'no-bundle', message });
  }
  const unjudged = unjudgedIn(path);
  return unjudged
    ? notChecked(unjudged)
    : { outcome: 'accepted', ...judged, warnings: warningsOn(path, question, true) };
}

/** Whether a client accepts a chain, against a bundle and a name where those are known. */
export function verifyChain(sent: Chain, question: Question): ChainVerdict {
  try {
    return judge(sent, question);
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const message = 'A certificate of the chain has a damaged extension. Reissue it.';
    return {
      outcome: 'not-checked',
      problem: { code: 'damaged', message },
      chain: sent.map(describeCertificate),
      warnings: [],
    };
  }
}
