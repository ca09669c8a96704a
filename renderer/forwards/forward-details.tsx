import { Dot } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { ForwardEvent, ForwardState } from '../../shared/forward';
import { edit } from '../saved/editing';
import { send } from '../state/commands';
import { Button } from '../ui/button';
import { Countdown } from '../ui/countdown';
import { formatTime } from '../ui/format';
import { ToneIcon } from '../ui/status';
import { PHASES } from './forward-facts';
import { reveal } from './reveal';

function moveToFreePort({ id, spec }: ForwardState): void {
  const ports = spec.ports.map((port) => ({ ...port, local: 'auto' as const }));
  send('forward.stop', { id }, () => send('forward.start', { ...spec, ports }, reveal));
}

/** Why a forward is not active, and what happens next. */
export function Reason({ forward, savedId }: { forward: ForwardState; savedId?: string }): ReactNode {
  const { id, status, spec } = forward;
  if (!('reason' in status)) return null;
  return (
    <div className={`forward-line forward-reason tone-${PHASES[status.phase].tone}`}>
      <p className="selectable">{status.reason.message}</p>
      {status.phase === 'reconnecting' && (
        <span className="forward-countdown">
          {status.retryAt === undefined ? (
            'Trying now'
          ) : (
            <>
              Next try in <Countdown until={status.retryAt} />
            </>
          )}
        </span>
      )}
      {status.phase === 'failed' && savedId && <Button onPress={() => edit(savedId)}>Change port…</Button>}
      {status.phase === 'failed' && !savedId && spec.ports.some(({ local }) => local !== 'auto') && (
        <Button onPress={() => moveToFreePort(forward)}>Use a free port</Button>
      )}
      <Button onPress={() => send('forward.retry', { id })}>Retry</Button>
    </div>
  );
}

export function LastError({ forward: { lastError, status } }: { forward: ForwardState }): ReactNode {
  if (!lastError || ('reason' in status && status.reason.message === lastError.message)) return null;
  return (
    <p className="forward-line forward-error selectable">
      <ToneIcon tone="bad" />
      <span>
        <span className="muted">Last error, {formatTime(lastError.at)}:</span> {lastError.message}
      </span>
    </p>
  );
}

export function EventLog({ events }: { events: ForwardEvent[] }): ReactNode {
  const list = useRef<HTMLOListElement>(null);
  useEffect(() => {
    list.current?.parentElement?.scrollIntoView({ block: 'nearest' });
  }, []);
  return (
    <ol ref={list} className="forward-events selectable" aria-label="Events, newest first">
      {events.length === 0 && <li className="muted">Nothing has happened yet.</li>}
      {events.toReversed().map(({ at, level, message }, index) => (
        <li key={`${at}/${index}`}>
          <time className="mono muted">{formatTime(at)}</time>
          {level === 'error' ? <ToneIcon tone="bad" /> : <ToneIcon tone="neutral" icon={Dot} />}
          {message}
        </li>
      ))}
    </ol>
  );
}
