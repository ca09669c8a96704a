import { Bell, BellOff, LoaderCircle, Radar } from 'lucide-react';
import type { ReactNode } from 'react';
import { issueOfWarning, isUnopened, podsOf, untrustedOf, verdictOf } from '../../../shared/secret-faults';
import type { RankedSecret } from '../../../shared/secret-urgency';
import { send } from '../../state/commands';
import { Button } from '../../ui/button';
import { NamespaceName } from '../../ui/context-name';
import { formatMoment } from '../../ui/format';
import { Notice } from '../../ui/notice';
import { ChainDiagram } from '../parts/chain-diagram';
import { useNow } from '../parts/clock';
import { Detail } from '../parts/detail';
import { Section } from '../parts/section';
import { ManagedSection } from './managed-section';
import { PodsSection } from './pods-section';
import { keyFitOf, refOf, roleOf, stateOf } from './secret-facts';
import { Timeline } from './timeline';
import { UsesSection } from './uses-section';

function Tools({ ranked: { secret, check } }: { ranked: RankedSecret }): ReactNode {
  const checking = check?.status.phase === 'checking';
  const followed = check?.followed ?? false;
  return (
    <>
      <Button
        variant="primary"
        icon={checking ? LoaderCircle : Radar}
        isPending={checking}
        data-landing
        onPress={() => send('secrets.check', refOf(secret))}
      >
        Check pods
      </Button>
      <Button
        icon={followed ? BellOff : Bell}
        onPress={() => send('secrets.follow', { ...refOf(secret), followed: !followed })}
      >
        {followed ? 'Stop following' : 'Follow'}
      </Button>
    </>
  );
}

function Problems({ ranked: { secret, check, faults } }: { ranked: RankedSecret }): ReactNode {
  const { problem, warnings } = secret;
  const failing = [...untrustedOf(secret, check), ...faults.filter(({ issue }) => issue === 'handshake-fails')];
  // Once a pod is stale for that reason, its cause says the same.
  const causes = new Set(podsOf(secret, check).map(({ cause }) => cause?.code));
  return (
    <>
      {problem && <Notice tone={isUnopened(secret) ? 'neutral' : 'bad'}>{problem.message}</Notice>}
      {failing.map(({ problem: { message } }) => (
        <Notice key={message} tone="bad">
          {message}
        </Notice>
      ))}
      {warnings
        .filter(({ code }) => !causes.has(code))
        .map((warning) => (
          <Notice key={warning.message} tone={issueOfWarning(warning) ? 'bad' : 'pending'}>
            {warning.message}
          </Notice>
        ))}
    </>
  );
}

function Chains({ ranked: { secret, check } }: { ranked: RankedSecret }): ReactNode {
  const verdict = verdictOf(secret, check);
  const { heldIn = 'tls.crt', chain, otherPairs = [] } = secret;
  return (
    <>
      {verdict && chain.length > 0 && (
        <Section title={heldIn === 'tls.crt' ? 'Chain' : `Chain in ${heldIn}`}>
          <ChainDiagram verdict={verdict} openFirst={verdict.outcome !== 'refused'} />
        </Section>
      )}
      {otherPairs.map((pair) => (
        <Section key={pair.heldIn} title={`Chain in ${pair.heldIn}`}>
          {pair.problem && <Notice tone={isUnopened(pair) ? 'neutral' : 'bad'}>{pair.problem.message}</Notice>}
          {pair.verdict && <ChainDiagram verdict={pair.verdict} />}
        </Section>
      ))}
    </>
  );
}

export function SecretDetail({ ranked, onClose }: { ranked: RankedSecret; onClose: () => void }): ReactNode {
  const { secret, check } = ranked;
  const { name, changedAt, managed } = secret;
  // A chain that is refused is the first thing to see.
  const isRefused = secret.verdict?.outcome === 'refused';
  const now = useNow();
  const changed = changedAt !== undefined && `Changed ${formatMoment(changedAt, now)}`;
  return (
    <Detail
      title={name}
      state={stateOf(ranked)}
      summary={
        <>
          <NamespaceName context={secret.context} namespace={secret.namespace} />
          {[roleOf(secret), keyFitOf(secret), changed].map((part) => part && ` · ${part}`)}
        </>
      }
      tools={<Tools ranked={ranked} />}
      onClose={onClose}
    >
      <Problems ranked={ranked} />
      {isRefused && <Chains ranked={ranked} />}
      <PodsSection secret={secret} check={check} />
      {check?.followed && <Timeline secret={secret} check={check} />}
      <UsesSection secret={secret} check={check} />
      {managed && <ManagedSection managed={managed} />}
      {!isRefused && <Chains ranked={ranked} />}
    </Detail>
  );
}
