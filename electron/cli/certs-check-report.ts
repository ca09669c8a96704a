// What `certs check` found, in the form of its JSON.
import type { CertificateInfo } from '../../shared/certs';
import type { ChainVerdict } from '../../shared/chain-verdict';
import type { Problem } from '../../shared/problem';
import { faultsOf, firstEndOf, verdictOf } from '../../shared/secret-faults';
import type { PodResult, SecretCheck, TlsSecret } from '../../shared/tls-secrets';
import { firstNames } from '../base/text';
import type { PodFindings } from '../certs/cluster/check/check-pods';
import { expectedOf } from '../certs/cluster/check/judge';
import { whyNotAsked } from '../certs/cluster/check/results';
import { isPropagating } from '../certs/cluster/follow/lagging';
import { toSecond } from '../pki/verify/wording';

export interface PodReport extends Omit<PodResult, 'served' | 'refused' | 'run'> {
  servedFingerprint256?: string;
  servedNotAfter?: string;
  /** Why a client refuses what it serves. */
  refusal?: Problem;
}

export interface SecretReport extends Pick<
  TlsSecret,
  'namespace' | 'name' | 'heldIn' | 'keyMatches' | 'managed' | 'problem' | 'warnings'
> {
  fingerprint256: string | null;
  notAfter: string | null;
  /** When the first certificate of its chain ends, and that one's name unless it is the leaf. */
  chainNotAfter: string | null;
  endsWith?: string;
  expired: boolean;
  verdict?: { outcome: ChainVerdict['outcome']; bundle?: string; problem?: Problem };
  /** All that fails the check. */
  problems: Problem[];
  names: string[];
  issuer?: string;
  untrusted: SecretCheck['untrusted'];
  pods: PodReport[];
}

export interface CheckReport {
  ok: boolean;
  secrets: SecretReport[];
  warnings: Problem[];
  error?: Problem;
}

export interface Checked extends PodFindings {
  secret: TlsSecret;
}

export interface Findings {
  checked: Checked[];
  gaps: Problem[];
  obstacle: Problem | undefined;
}

const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** What has ended already is for the verdict to judge, since no client may need it. */
function endingSoon({ secret, reliedOn }: Checked, now: number, marginMs: number): Problem[] {
  const held = [secret, ...(secret.otherPairs ?? [])].flatMap(({ chain, verdict }) => [
    ...chain,
    ...(verdict?.chain ?? []),
  ]);
  const described = held.length === 0 ? firstEndOf(secret, undefined, now) : undefined;
  const all: Pick<CertificateInfo, 'name' | 'notAfter'>[] = [...held, ...reliedOn];
  if (described && !all.some(({ notAfter }) => notAfter === described.notAfter))
    all.push({ name: secret.name, ...described });
  return all
    .filter(({ notAfter }) => Date.parse(notAfter) >= now && Date.parse(notAfter) < now + marginMs)
    .map(({ name, notAfter }) => ({
      code: 'expires-soon',
      message: `The certificate of ${name} ends at ${toSecond(notAfter)}, within the time of --expires-within. Renew it.`,
    }));
}

const distinct = (problems: Problem[]): Problem[] => [
  ...new Map(problems.map((each) => [each.message, each])).values(),
];

function secretReport(checked: Checked, now: number, marginMs: number): SecretReport {
  const { secret, pods, untrusted } = checked;
  const { namespace, name, heldIn, keyMatches, managed, problem, warnings } = secret;
  const { fingerprint256 = null, notAfter = null, names = [], issuer } = { ...expectedOf(secret) };
  const end = firstEndOf(secret, undefined, now);
  const verdict = verdictOf(secret, checked);
  return {
    namespace,
    name,
    heldIn,
    fingerprint256,
    notAfter,
    chainNotAfter: end?.notAfter ?? null,
    endsWith: end?.ca,
    expired: Date.parse(end?.notAfter ?? notAfter ?? '') < now,
    names,
    issuer,
    keyMatches,
    verdict: verdict && {
      outcome: verdict.outcome,
      ...(verdict.outcome === 'accepted' ? { bundle: verdict.bundle } : { problem: verdict.problem }),
    },
    managed,
    problem,
    problems: distinct([
      ...faultsOf(secret, checked, now).map((each) => each.problem),
      ...endingSoon(checked, now, marginMs),
    ]),
    warnings: [...warnings, ...(verdict?.warnings ?? [])],
    untrusted,
    pods: pods.map(({ served, refused, ...pod }) => ({
      ...pod,
      run: undefined,
      servedFingerprint256: served?.fingerprint256,
      servedNotAfter: served?.notAfter,
      refusal: refused?.problem,
    })),
  };
}

function unaskedRoutes(checked: Checked[]): Problem[] {
  const names = [...new Set(checked.flatMap(({ unasked }) => unasked))];
  const message = `No pod was asked about ${firstNames(names)}. Name the controller's service with --ingress-controller.`;
  return names.length > 0 ? [{ code: 'no-controller', message }] : [];
}

function unsettledPods(checked: Checked[]): Problem[] {
  const names = [...new Set(checked.flatMap(({ pods }) => pods.filter(isPropagating).map(({ name }) => name)))];
  const message = `It is too soon after a write to the Secret to rule out that ${firstNames(names)} ${names.length === 1 ? 'is' : 'are'} stale. Add --wait to find out.`;
  return names.length > 0 ? [{ code: 'not-settled', message }] : [];
}

export function reportOf(all: Findings[], namespace: string | null, now: number, marginMs: number): CheckReport {
  const checked = all.flatMap((each) => each.checked);
  const secrets = checked
    .map((each) => secretReport(each, now, marginMs))
    .toSorted((a, b) => compare(a.namespace, b.namespace) || compare(a.name, b.name));
  // A check that could not look must not pass.
  const error = all.find(({ obstacle }) => obstacle)?.obstacle ?? whyNotAsked(checked.flatMap(({ pods }) => pods));
  const gaps = new Map(all.flatMap((each) => each.gaps).map((gap) => [gap.message, gap]));
  if (error) gaps.delete(error.message);
  const warnings = [...gaps.values(), ...unaskedRoutes(checked), ...unsettledPods(checked)];
  if (secrets.length === 0 && !error) {
    // A namespace that does not exist lists as an empty one.
    const message =
      namespace === null
        ? 'The cluster has no TLS Secrets.'
        : `Namespace ${namespace} has no TLS Secrets. Check its name, or use -A.`;
    warnings.push({ code: 'no-secrets', message });
  }
  return { ok: !error && secrets.every(({ problems }) => problems.length === 0), secrets, warnings, error };
}

export const failedReport = (error: Problem): CheckReport => ({ ok: false, secrets: [], warnings: [], error });
