import { X } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { useShallow } from 'zustand/react/shallow';
import type { AppState } from '../../shared/app-state';
import { localAddress, PHASES } from '../forwards/forward-facts';
import { tell, useOutcome, type Outcome } from '../state/outcome';
import { useApp } from '../state/store';
import { IconButton } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { countOf } from '../ui/format';
import { ToneIcon, type Tone } from '../ui/status';

const SHOWN_MS = 8000;

interface Report {
  tone: Tone;
  text: string;
  address?: string;
  /** Follows the address. */
  trouble?: string;
}

function reportOf(outcome: Outcome, { forwards, saved }: AppState): Report | undefined {
  if (outcome.kind === 'done') return { tone: 'good', text: outcome.text };
  const { kind, id, name } = outcome;
  const members = saved.forwards.filter((each) => (kind === 'group' ? each.groupId : each.id) === id);
  const ids = kind === 'forward' ? [id] : members.map(({ runningId }) => runningId ?? '');
  const running = ids.flatMap((each) => forwards.get(each) ?? []);
  const worst =
    running.find(({ status }) => 'reason' in status) ??
    running.find(({ status }) => status.phase !== 'active') ??
    running[0];
  if (!worst) return undefined;
  const { tone, word } = PHASES[worst.status.phase];
  const reason = 'reason' in worst.status ? ` ${worst.status.reason.message}` : '';
  if (kind === 'group') {
    const active = running.filter(({ status }) => status.phase === 'active').length;
    return { tone, text: `${name}: ${active} of ${countOf(ids.length, 'forward')} active.${reason}` };
  }
  const address = worst.ports.map(localAddress).join(', ');
  if (tone === 'good') return { tone, address, text: `Forwarding ${name} on` };
  return { tone, address, text: address ? `${name} on` : name, trouble: `: ${word}.${reason}` };
}

function Toast({ outcome }: { outcome: Outcome }): ReactNode {
  const report = useApp(useShallow((state) => reportOf(outcome, state)));
  const [held, setHeld] = useState(false);
  // Trouble stays until it is dismissed or over.
  const fades = !held && (!report || report.tone === 'good');
  useEffect(() => {
    const timer = fades
      ? setTimeout(() => useOutcome.getState().outcome === outcome && tell(undefined), SHOWN_MS)
      : undefined;
    return (): void => clearTimeout(timer);
  }, [fades, outcome]);
  if (!report) return null;
  return (
    <div
      className="toast outcome-toast"
      onMouseEnter={() => setHeld(true)}
      onMouseLeave={() => setHeld(false)}
      onFocus={() => setHeld(true)}
      onBlur={() => setHeld(false)}
    >
      <ToneIcon tone={report.tone} />
      <p className="selectable">
        {report.text}
        {report.address && (
          <>
            {' '}
            <code>{report.address}</code>
          </>
        )}
        {report.trouble}
      </p>
      {report.address && <CopyButton text={report.address} />}
      <IconButton icon={X} label="Dismiss" onPress={() => tell(undefined)} />
    </div>
  );
}

/** Says what came of the last command, on whichever screen is open. */
export function OutcomeToast(): ReactNode {
  const outcome = useOutcome((state) => state.outcome);
  return (
    <div role="group" aria-label="Last command" aria-live="polite">
      {outcome && <Toast outcome={outcome} />}
    </div>
  );
}
