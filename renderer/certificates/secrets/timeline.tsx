import type { ReactNode } from 'react';
import { podsOf } from '../../../shared/secret-faults';
import type { PodResult, Renewal, SecretCheck, TlsSecret } from '../../../shared/tls-secrets';
import { formatDuration, formatMoment } from '../../ui/format';
import { ToneIcon, type Tone } from '../../ui/status';
import { useNow } from '../parts/clock';
import { Section } from '../parts/section';
import { FirstFew } from '../parts/first-few';

const TITLES: Record<Renewal['of'], string> = { leaf: 'Renewed', chain: 'Chain changed', bundle: 'CA bundle changed' };

/** Only a handshake that showed an earlier certificate says that a pod lacks this one. */
function lagOf(results: PodResult[]): { tone: Tone; words: string } {
  const any = (wanted: PodResult['outcome']): boolean => results.some(({ outcome }) => outcome === wanted);
  if (any('stale') || any('propagating'))
    return { tone: any('stale') ? 'bad' : 'pending', words: 'has not picked it up' };
  if (any('other')) return { tone: 'neutral', words: 'serves another certificate' };
  return { tone: 'neutral', words: any('unreachable') ? 'could not be asked' : 'was not seen to pick it up' };
}

/** `results` are given for the renewal that the Secret holds now, whose pods can still pick it up. */
function RenewalSteps({ renewal: { at, pods }, results = [] }: { renewal: Renewal; results?: PodResult[] }): ReactNode {
  // Those that lag come first, where a long list is cut.
  const sorted = pods.toSorted((a, b) => (a.pickedUpAt ?? 0) - (b.pickedUpAt ?? 0));
  return (
    <FirstFew className="renewal-pods">
      {sorted.map(({ namespace, name, pickedUpAt }) => {
        const { tone, words } =
          pickedUpAt === undefined
            ? lagOf(results.filter((pod) => pod.namespace === namespace && pod.name === name))
            : {
                tone: 'good' as const,
                words: `picked it up within ${formatDuration(Math.max(1000, pickedUpAt - at + 999))}`,
              };
        return (
          <li key={`${namespace}/${name}`}>
            <ToneIcon tone={tone} />
            <code>{name}</code> <span className="muted">{words}</span>
          </li>
        );
      })}
    </FirstFew>
  );
}

export function Timeline({ secret, check }: { secret: TlsSecret; check: SecretCheck }): ReactNode {
  const now = useNow();
  const served = check.renewals.findLast(({ of }) => of !== 'bundle');
  return (
    <Section title="Renewals">
      {check.renewals.length === 0 && (
        <p className="muted">
          None since Fairlead began to follow it. Each one is checked by itself, and you are notified if a pod stays
          stale or the end is near.
        </p>
      )}
      <ol className="renewals selectable">
        {check.renewals.toReversed().map((renewal) => (
          <li key={`${renewal.at}/${renewal.fingerprint256}`}>
            <p>
              <strong>
                {TITLES[renewal.of]} {formatMoment(renewal.at, now)}
              </strong>{' '}
              <code className="muted" title={`SHA-256 ${renewal.fingerprint256}`}>
                {renewal.fingerprint256.slice(0, 11)}…
              </code>
            </p>
            {renewal.changes?.map((change) => (
              <p key={change}>{change}</p>
            ))}
            {renewal.changes?.length === 0 && (
              <p className="muted">Its issuer, names, key type and usages are the same.</p>
            )}
            <RenewalSteps renewal={renewal} results={renewal === served ? podsOf(secret, check) : undefined} />
          </li>
        ))}
      </ol>
    </Section>
  );
}
