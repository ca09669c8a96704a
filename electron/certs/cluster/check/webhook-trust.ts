import type { CertificateInfo } from '../../../../shared/certs';
import { isUnanchored, type RefusedChain } from '../../../../shared/chain-verdict';
import { groupBy } from '../../../../shared/group-by';
import type { Problem } from '../../../../shared/problem';
import type { SecretCheck, TlsSecret, WebhookUse } from '../../../../shared/tls-secrets';
import { firstNames } from '../../../base/text';
import { verdictOfApiServer } from '../inventory/webhook-uses';
import { expectedOf, hasSameNames } from './judge';
import type { Visit } from './results';

function problemOf({ ownerKind, name, caBundle }: WebhookUse, verdict: RefusedChain, pods: string[]): Problem {
  const { problem, culprit, trustedFrom = Infinity } = verdict;
  const [owner, whom] = [`${ownerKind} ${name}`, firstNames(pods)];
  if (caBundle.length === 0) {
    const message = `${owner} has no caBundle, so only the API server's own authorities can vouch for ${whom}. Set it, or check what injects it.`;
    return { code: 'ca-bundle-missing', message };
  }
  const message = `The API server refuses what ${whom} ${pods.length === 1 ? 'serves' : 'serve'}, so calls of ${owner} fail there. ${problem.message}`;
  if (isUnanchored(verdict)) return { code: 'ca-bundle-mismatch', reason: problem.code, message };
  return { code: problem.code === 'expired' && culprit >= trustedFrom ? 'ca-bundle-expired' : problem.code, message };
}

/** Judges what each pod served as the API server would, for each webhook that comes to that port. */
export function trustOfWebhooks(
  secret: TlsSecret,
  visits: Visit[],
  now: number,
): Pick<SecretCheck, 'untrusted'> & { reliedOn: CertificateInfo[] } {
  const expected = expectedOf(secret);
  const calls = visits.flatMap(({ target, replies }) =>
    replies.flatMap(({ chain, served, webhooks }) =>
      webhooks.flatMap((use) => {
        // A webhook that was matched to no Secret belongs to the one whose certificate it is given.
        const isOurs = secret.uses.includes(use) || (served && expected && hasSameNames(served, expected));
        const verdict = chain && isOurs && verdictOfApiServer(use, secret.namespace, chain, now);
        return verdict ? { use, verdict, pod: target.name } : [];
      }),
    ),
  );
  const refused = calls.flatMap(({ verdict, ...call }) => (verdict.outcome === 'refused' ? { ...call, verdict } : []));
  const alike = groupBy(refused, ({ use, verdict }) => [use.ownerKind, use.name, verdict.problem.message].join('\n'));
  const untrusted = [...alike.values()].flatMap((same) =>
    same.slice(0, 1).map(({ use, verdict }) => {
      const pods = [...new Set(same.map(({ pod }) => pod))];
      return { ownerKind: use.ownerKind, name: use.name, problem: problemOf(use, verdict, pods), pods };
    }),
  );
  return { untrusted, reliedOn: calls.flatMap(({ verdict }) => verdict.chain) };
}
