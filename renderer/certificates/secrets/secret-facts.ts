import { CircleHelp, EyeOff, TriangleAlert } from 'lucide-react';
import type { CertificateInfo } from '../../../shared/certs';
import { commonNameOf } from '../../../shared/chain-links';
import { groupBy } from '../../../shared/group-by';
import { holdsAuthority, isUnopened, isUnreadable, podsOf, verdictOf } from '../../../shared/secret-faults';
import { isGrave, type RankedSecret, type SecretIssue } from '../../../shared/secret-urgency';
import {
  isRoute,
  kindOfRoute,
  type PodOutcome,
  type PodResult,
  type SecretRef,
  type SecretUse,
  type TlsSecret,
} from '../../../shared/tls-secrets';
import { countOf } from '../../ui/format';
import type { StatusLabel } from '../../ui/status';
import { verdictLabel } from '../parts/verdict-label';

/** Commands take no more than this. */
export const refOf = ({ context, namespace, name }: SecretRef): SecretRef => ({ context, namespace, name });

/** Worst first. */
export const OUTCOMES: Record<PodOutcome, StatusLabel> = {
  stale: { tone: 'bad', word: 'Stale' },
  other: { tone: 'pending', icon: TriangleAlert, word: 'Other' },
  propagating: { tone: 'pending', word: 'Propagating' },
  unreachable: { tone: 'neutral', icon: CircleHelp, word: 'Unreachable' },
  current: { tone: 'good', word: 'Current' },
};

const OUTCOME_ORDER = Object.keys(OUTCOMES);
const NAME_ORDER = new Intl.Collator(undefined, { numeric: true });

const worstFirst = (results: PodResult[]): PodResult[] =>
  results.toSorted(
    (a, b) => OUTCOME_ORDER.indexOf(a.outcome) - OUTCOME_ORDER.indexOf(b.outcome) || NAME_ORDER.compare(a.name, b.name),
  );

/** Pods with the same outcome, cause and cure stand together, so that fifty replicas are explained once. */
export const groupResults = (results: PodResult[]): Map<string, PodResult[]> =>
  groupBy(worstFirst(results), ({ outcome, cause, cure, served, refused }) =>
    [outcome, cause?.message, cure, refused?.problem.message, served?.fingerprint256].join('\n'),
  );

/** A pod counts once, however many of its ports were asked. */
const countPods = (results: PodResult[]): number =>
  new Set(results.map(({ namespace, name }) => `${namespace}/${name}`)).size;

/** Such as "2 stale, 1 current". */
export const tallyOf = (results: PodResult[]): string =>
  [...groupBy(worstFirst(results), ({ outcome }) => outcome)]
    .map(([outcome, some]) => `${countPods(some)} ${outcome}`)
    .join(', ');

const ISSUE_WORDS: Record<Exclude<SecretIssue, 'stale'>, string> = {
  expired: 'Expired',
  'wrong-key': 'Wrong key',
  'no-key': 'No key',
  refused: 'Refused',
  untrusted: 'Not trusted',
  'host-not-covered': 'Host not covered',
  'not-permitted': 'Not permitted',
  'handshake-fails': 'Handshake fails',
  'served-refused': 'Pod is refused',
  missing: 'Missing',
  unusable: 'Unusable',
  'renewal-failed': 'Renewal failed',
  near: 'Expires soon',
  'not-ready': 'Not ready',
  other: 'Not served',
  propagating: 'Propagating',
  'not-watched': 'Not watched',
  'will-go-stale': 'Will go stale',
  warning: 'Warning',
};

/** Waiting mends none of these, so they get no clock. */
const WARNINGS: SecretIssue[] = ['not-watched', 'other', 'will-go-stale', 'warning'];

export function stateOf({ secret, check, issue }: RankedSecret): StatusLabel {
  if (issue === 'stale') {
    const stale = podsOf(secret, check).filter(({ outcome }) => outcome === 'stale');
    return { tone: 'bad', word: countOf(countPods(stale), 'stale pod') };
  }
  const verdict = verdictOf(secret, check);
  if (verdict && (!issue || (issue === 'refused' && verdict.outcome === 'refused'))) return verdictLabel(verdict);
  if (issue && WARNINGS.includes(issue)) return { tone: 'pending', icon: TriangleAlert, word: ISSUE_WORDS[issue] };
  if (issue) return { tone: isGrave(issue) ? 'bad' : 'pending', word: ISSUE_WORDS[issue] };
  if (!isUnopened(secret)) return { tone: 'neutral', word: 'Not read yet' };
  return { tone: 'neutral', icon: EyeOff, word: isUnreadable(secret) ? 'No access' : 'Locked' };
}

export const issuerOf = ({ issuer, subject }: CertificateInfo): string =>
  issuer === subject ? 'Self-signed' : `Issued by ${commonNameOf(issuer)}`;

export function namesOf({ chain: [leaf], managed, uses }: TlsSecret): string[] {
  if (leaf) return leaf.sans.length > 0 ? leaf.sans : [leaf.name];
  return managed?.dnsNames ?? [...new Set(uses.flatMap((use) => ('hosts' in use ? use.hosts : [])))];
}

export const roleOf = (secret: TlsSecret): string | undefined => (holdsAuthority(secret) ? 'CA' : undefined);

export function keyFitOf({ keyMatches, problem, chain }: TlsSecret): string | undefined {
  if (keyMatches === undefined && chain.length > 0) return 'Key not checked';
  if (keyMatches === undefined || problem?.code === 'no-key') return undefined;
  return keyMatches ? 'Key fits' : 'Key does not fit';
}

const nounOf = (use: SecretUse): string => (isRoute(use) ? kindOfRoute(use) : use.kind);

/** Such as "3 pods, 1 Ingress". */
export const usesOf = ({ uses }: TlsSecret): string =>
  [...groupBy(uses, nounOf)]
    .map(([noun, { length }]) => `${length} ${noun}${length === 1 ? '' : noun.endsWith('s') ? 'es' : 's'}`)
    .join(', ') || 'No known use';

const searched = new WeakMap<TlsSecret, string>();

function textOf(secret: TlsSecret): string {
  const { namespace, name, chain, uses } = secret;
  const text =
    searched.get(secret) ??
    [`${namespace}/${name}`, ...namesOf(secret), chain[0]?.issuer, chain[0]?.fingerprint256]
      .concat(uses.map((use) => use.name))
      .join('\n')
      .toLowerCase();
  searched.set(secret, text);
  return text;
}

/** By name, namespace, SAN, issuer, fingerprint, status, or the name of what uses it. */
export function search(secrets: RankedSecret[], query: string): RankedSecret[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return secrets.filter((each) =>
    words.every((word) => textOf(each.secret).includes(word) || stateOf(each).word.toLowerCase().includes(word)),
  );
}
