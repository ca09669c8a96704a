import type { ReactNode } from 'react';
import { holdsAuthority, isOutdated, podsOf } from '../../../shared/secret-faults';
import { isRoute, routeOf, type PodResult, type SecretCheck, type TlsSecret } from '../../../shared/tls-secrets';
import { formatMoment } from '../../ui/format';
import { Notice } from '../../ui/notice';
import { Status } from '../../ui/status';
import { Chain } from '../parts/certificate-facts';
import { useNow } from '../parts/clock';
import { CommandLine } from '../parts/command-line';
import { Section } from '../parts/section';
import { FirstFew } from '../parts/first-few';
import { groupResults, OUTCOMES, tallyOf } from './secret-facts';

function Pod({ result, home }: { result: PodResult; home: string }): ReactNode {
  const { namespace, name, port, ingress, serverName } = result;
  return (
    <li>
      <code>
        <strong>{namespace === home ? name : `${namespace}/${name}`}</strong>
        {port !== null && `:${port}`}
      </code>
      <span className="muted">
        {serverName && ` as ${serverName}`}
        {ingress && ` for ${routeOf(result)}`}
      </span>
    </li>
  );
}

/** Pods that gave the same answer, for the same reason. */
function ResultGroup({ results, home }: { results: PodResult[]; home: string }): ReactNode {
  if (!results[0]) return null;
  const { outcome, cause, cure, served, refused } = results[0];
  const { tone, icon, word } = OUTCOMES[outcome];
  return (
    <article className="pod-group selectable" aria-label={`${word} pods`}>
      <Status tone={tone} icon={icon}>
        {word}
      </Status>
      <FirstFew className="pod-names">
        {results.map((result) => (
          <Pod
            key={[result.namespace, result.name, result.port, routeOf(result), result.serverName].join('/')}
            result={result}
            home={home}
          />
        ))}
      </FirstFew>
      {cause && <p>{cause.message}</p>}
      {refused && outcome !== 'current' && <Notice tone="bad">{refused.problem.message}</Notice>}
      {cure && <CommandLine text={cure} />}
      {served && outcome !== 'current' && (
        <>
          <p className="muted">Serves</p>
          <Chain certificates={[served]} openFirst={false} />
        </>
      )}
    </article>
  );
}

interface Props {
  secret: TlsSecret;
  check: SecretCheck | undefined;
}

function hintOf({ secret, check }: Props): string | undefined {
  const phase = check?.status.phase ?? 'idle';
  if (phase === 'failed') return undefined;
  if (phase === 'checking') return check?.pods.length ? undefined : 'Making a TLS handshake with each pod…';
  if (check && isOutdated(secret, check)) {
    const or = secret.uses.some(({ kind }) => kind === 'webhook') ? ', or a caBundle,' : '';
    return `The Secret${or} has changed since its pods were checked. Check them again.`;
  }
  if (check?.gone)
    return 'Some pods have gone or restarted since they were checked. Check again to ask those that run now.';
  if (check?.pods.length) return undefined;
  if (holdsAuthority(secret))
    return 'This Secret holds a CA, which signs certificates. No pod is expected to serve it.';
  if (phase === 'idle') return 'Not checked yet. A TLS handshake with each pod tells which certificate it serves.';
  if (secret.uses.some(isRoute)) return undefined;
  return `No running pod uses this Secret${secret.uses.some(({ kind }) => kind === 'pod') ? "'s certificate" : ''}.`;
}

export function PodsSection({ secret, check }: Props): ReactNode {
  const now = useNow();
  const results = podsOf(secret, check);
  const status = check?.status;
  const when = status?.phase === 'done' && ` · checked ${formatMoment(status.at, now)}`;
  const hint = hintOf({ secret, check });
  const unasked = check?.unasked ?? [];
  const tally = (
    <span className="muted truncate" aria-live="polite">
      {results.length > 0 && `${tallyOf(results)}${when || ''}`}
    </span>
  );
  return (
    <Section title="Pods" actions={tally}>
      {status?.phase === 'failed' && <Notice tone="bad">{status.problem.message}</Notice>}
      {hint && <p className="muted">{hint}</p>}
      {unasked.length > 0 && (
        <p className="muted">No pod was asked about {unasked.join(', ')}. To ask them, name its controller below.</p>
      )}
      {[...groupResults(results)].map(([key, group]) => (
        <ResultGroup key={key} results={group} home={secret.namespace} />
      ))}
    </Section>
  );
}
