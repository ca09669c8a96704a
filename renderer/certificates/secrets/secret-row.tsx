import { Bell } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RankedSecret } from '../../../shared/secret-urgency';
import { Status } from '../../ui/status';
import { LifetimeBar } from '../parts/lifetime-bar';
import { issuerOf, keyFitOf, namesOf, roleOf, stateOf, usesOf } from './secret-facts';

/** `place` says where it is, in a list that spans several namespaces. */
export function SecretRow({ ranked, place }: { ranked: RankedSecret; place?: ReactNode }): ReactNode {
  const { secret, check, validity } = ranked;
  const { tone, icon, word } = stateOf(ranked);
  const [leaf] = secret.chain;
  const names = namesOf(secret).join(', ') || secret.problem?.message;
  const facts = [
    roleOf(secret),
    usesOf(secret),
    keyFitOf(secret),
    leaf && issuerOf(leaf),
    secret.managed && 'cert-manager',
  ];
  const line = facts.filter(Boolean).join(' · ');
  return (
    <>
      <span className="secret-name">
        <strong className="truncate" title={secret.name}>
          {secret.name}
        </strong>
        {check?.followed && <Bell role="img" aria-label="Followed" />}
        {place && <span className="muted truncate">{place}</span>}
      </span>
      <span className="entry-note truncate" title={names}>
        {names}
      </span>
      <span className="entry-use muted truncate" title={line}>
        {line}
      </span>
      <Status tone={tone} icon={icon}>
        {word}
      </Status>
      {validity && <LifetimeBar info={validity} />}
    </>
  );
}
