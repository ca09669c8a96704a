import { ChevronDown, ChevronRight } from 'lucide-react';
import { memo, useEffect, useRef, useState, type ReactNode } from 'react';
import type { Entry } from '../saved/sections';
import { IconButton } from '../ui/button';
import { Status } from '../ui/status';
import { EventLog } from './forward-details';
import { PHASES } from './forward-facts';
import { forgetRequest, useRevealed } from './reveal';
import { RowActions } from './row-actions';
import { Address, Planned, Running, Title } from './row-parts';

const STOPPED = { tone: 'neutral', word: 'Stopped' } as const;

function Row(entry: Entry): ReactNode {
  const { id, saved, forward } = entry;
  const spec = entry.saved ? entry.saved.spec : entry.forward.spec;
  const [expanded, setExpanded] = useState(false);
  const element = useRef<HTMLElement>(null);
  const revealRequest = useRevealed(({ request }) =>
    request && [id, forward?.id].includes(request.id) ? request : undefined,
  );
  useEffect(() => {
    if (!revealRequest) return;
    element.current?.scrollIntoView({ block: 'nearest' });
    element.current?.animate([{ background: 'var(--accent-soft)' }, {}], { duration: 1200, easing: 'ease-in' });
    forgetRequest(revealRequest);
  }, [revealRequest]);
  const failed = forward?.status.phase === 'failed';
  useEffect(() => {
    // The row has grown by its reason, which may now be out of view.
    if (failed) element.current?.scrollIntoView({ block: 'nearest' });
  }, [failed]);
  const { tone, word } = forward ? PHASES[forward.status.phase] : STOPPED;
  const remotes = spec.ports.map(({ remote }) => remote).join(', ');
  const name = saved?.name ?? `${spec.target.kind} ${spec.target.name} port ${remotes}`;

  return (
    <article
      ref={element}
      className={forward && expanded ? 'forward expanded' : 'forward'}
      aria-label={name}
      data-row={id}
    >
      {forward ? (
        <IconButton
          icon={expanded ? ChevronDown : ChevronRight}
          label="Event log"
          aria-expanded={expanded}
          onPress={() => setExpanded(!expanded)}
        />
      ) : (
        <span />
      )}
      <Title entry={entry} spec={spec} />
      {forward?.ports.length ? (
        <div>
          {forward.ports.map((port) => (
            <Address key={port.local} port={port} spec={spec} />
          ))}
        </div>
      ) : (
        <Planned spec={spec} stopped={!forward} />
      )}
      <span role="status" className="forward-status">
        <Status tone={tone}>{word}</Status>
      </span>
      <RowActions entry={entry} name={name} />
      {forward && <Running forward={forward} savedId={saved?.id} />}
      {forward && expanded && <EventLog events={forward.events} />}
    </article>
  );
}

export const ForwardRow = memo(Row);
