import { Plug } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CertEntry } from '../../shared/certs';
import type { ChainVerdict } from '../../shared/chain-verdict';
import { send } from '../state/commands';
import { Button } from '../ui/button';
import { ProductionMark } from '../ui/context-name';
import { formatMoment } from '../ui/format';
import { ToneIcon } from '../ui/status';
import { ChainDiagram } from './parts/chain-diagram';
import { useNow } from './parts/clock';
import { EndpointDialog } from './endpoint-dialog';
import { endpointLabel } from './entry-facts';
import { servingOf } from './entry-status';
import { Section } from './parts/section';

const messageOf = (verdict: ChainVerdict | undefined): string | undefined =>
  verdict && 'problem' in verdict ? verdict.problem.message : undefined;

function ServingStatus({ entry }: { entry: CertEntry }): ReactNode {
  const { endpoint, serving = { phase: 'checking' } } = entry;
  const now = useNow();
  if (!endpoint) return <p className="muted">Attach a server to see whether it picks up each change.</p>;
  const { tone, icon, word } = servingOf(entry, serving);
  // Otherwise the entry's own chain, just below, says the same.
  const tellsMore =
    'verdict' in serving &&
    (!['current', 'last-good'].includes(serving.phase) || messageOf(serving.verdict) !== messageOf(entry.verdict));
  return (
    <>
      <div className="serving selectable">
        <ToneIcon tone={tone} icon={icon} />
        <strong>{word}</strong>
        {serving.phase === 'unreachable' && <p>{serving.problem.message}</p>}
        <p className="muted">
          <ProductionMark context={endpoint.kind === 'forward' ? endpoint.context : undefined}>
            {endpointLabel(endpoint)}
          </ProductionMark>
          {endpoint.serverName && ` as ${endpoint.serverName}`}
          {'checkedAt' in serving && ` · checked ${formatMoment(serving.checkedAt, now)}`}
          {'verdict' in serving && !serving.name && ' · host name not checked'}
        </p>
      </div>
      {tellsMore && <ChainDiagram verdict={serving.verdict} />}
    </>
  );
}

export function EndpointSection({ entry }: { entry: CertEntry }): ReactNode {
  const [editing, setEditing] = useState(false);
  const actions = (
    <>
      {entry.endpoint && (
        <Button variant="quiet" onPress={() => send('certs.checkNow', { id: entry.id })}>
          Check now
        </Button>
      )}
      <Button variant="quiet" icon={entry.endpoint ? undefined : Plug} onPress={() => setEditing(true)}>
        {entry.endpoint ? 'Edit…' : 'Attach a server…'}
      </Button>
    </>
  );
  return (
    <Section title="Server" actions={actions}>
      <ServingStatus entry={entry} />
      {editing && <EndpointDialog entry={entry} onClose={() => setEditing(false)} />}
    </Section>
  );
}
