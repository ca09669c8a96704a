import { Dot } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { NOT_FOLLOWING, type ForwardEvent, type ForwardState } from '../../../shared/forward';
import { RELAY_CONSENT_NEEDED, relayMayHelp } from '../../../shared/relay';
import { edit } from '../../state/editing';
import { send } from '../../state/commands';
import { editRelaySettings, mayStart } from '../../state/relay';
import { useAwaitedSignIn } from '../../state/sign-in';
import { Button } from '../../ui/button';
import { Countdown } from '../../ui/countdown';
import { formatTime } from '../../ui/format';
import { ToneIcon } from '../../ui/status';
import { RelayOffer } from '../relay/offer';
import { PHASES } from '../status/forward-facts';
import { reveal } from '../../state/reveal';
import { SignInButton } from '../../clusters/sign-in';
import { ContextName } from '../../ui/context-name';

function moveToFreePort({ id, spec }: ForwardState): void {
  const ports = spec.ports.map((port) => ({ ...port, local: 'auto' as const }));
  send('forward.stop', { id }, () => send('forward.start', { ...spec, ports }, reveal));
}

/** Why a forward is not active, and what happens next. */
export function Reason({ forward, savedId }: { forward: ForwardState; savedId?: string }): ReactNode {
  const { id, status, spec } = forward;
  const signIn = useAwaitedSignIn(forward);
  if (!('reason' in status)) return null;
  if (signIn) {
    return (
      <div className="forward-line forward-reason tone-pending">
        {status.reason.code === NOT_FOLLOWING ? (
          <p>
            It no longer follows its target. Until you sign in to <ContextName context={spec.context} />, new
            connections{' '}
            {status.reason.reason === 'held'
              ? 'wait, since the primary may have changed'
              : `go to ${forward.pod ?? 'the same host'}`}
            .
          </p>
        ) : (
          <p>
            It connects once you have signed in to <ContextName context={spec.context} />.
          </p>
        )}
        <SignInButton signIn={signIn} />
      </div>
    );
  }
  if (status.reason.code === RELAY_CONSENT_NEEDED) {
    return (
      <div className="forward-line forward-reason tone-pending">
        <p>
          It needs a relay pod in <ContextName context={spec.context} />, and you have not allowed one there.
        </p>
        <Button onPress={() => void mayStart(spec)}>Review the relay…</Button>
      </div>
    );
  }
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
      <RelayOffer forward={forward} code={status.reason.code} />
      {status.reason.code.startsWith('relay-') && (
        <Button onPress={() => editRelaySettings(spec.context)}>Relay settings…</Button>
      )}
      {status.phase === 'waiting' && status.workload ? (
        <Button onPress={() => send('forward.useWorkload', { id }, reveal)}>
          Forward to {status.workload.kind} {status.workload.name}
        </Button>
      ) : (
        <Button onPress={() => send('forward.retry', { id })}>Retry</Button>
      )}
    </div>
  );
}

export function LastError({ forward }: { forward: ForwardState }): ReactNode {
  const { lastError, status } = forward;
  if (!lastError || ('reason' in status && status.reason.message === lastError.message)) return null;
  return (
    <p className="forward-line forward-error selectable">
      <ToneIcon tone="bad" />
      <span>
        <span className="muted">Last error, {formatTime(lastError.at)}:</span> {lastError.message}
      </span>
      {!('reason' in status && relayMayHelp(status.reason.code)) && (
        <RelayOffer forward={forward} code={lastError.code} />
      )}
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
