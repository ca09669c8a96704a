import {
  BookmarkPlus,
  CirclePlay,
  CircleStop,
  Pencil,
  ShieldQuestion,
  SquareTerminal,
  TextCursorInput,
  Trash2,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { ForwardSpec, ForwardState } from '../../../shared/forward';
import { usesRelay } from '../../../shared/relay';
import { MAX_NAME_LENGTH } from '../../../shared/saved';
import { endpointsOf } from '../../certificates/endpoint-form';
import { edit, remove, rename } from '../../state/editing';
import type { Entry } from '../../../shared/saved-sections';
import { send } from '../../state/commands';
import { showOutcome } from '../../state/outcome';
import { openVerify } from '../../state/verify';
import { Button, IconButton } from '../../ui/button';
import { MoreMenu, type MenuAction } from '../../ui/menu';

function save({ id, spec }: ForwardState): void {
  send(
    'saved.save',
    { draft: { name: spec.target.name.slice(0, MAX_NAME_LENGTH), spec, startAtLaunch: false }, runningId: id },
    rename,
  );
}

/** Says where the command cannot do what the forward does. */
function copiedText(program: string, spec: ForwardSpec, pod?: string): string {
  const { target, ports, tls } = spec;
  const guessesPort = !pod && target.kind === 'service' && ports.some(({ podPortFirst }) => podPortFirst);
  return [
    `Copied the ${program} command.`,
    program !== 'kubectl' && 'kubectl cannot make this forward.',
    guessesPort &&
      `${program} reads its port as the service's. For the pod's port, copy it while the forward is active.`,
    tls && 'It does not serve HTTPS.',
  ]
    .filter(Boolean)
    .join(' ');
}

export function RowActions({ entry, name }: { entry: Entry; name: string }): ReactNode {
  const { id, saved, forward } = entry;
  const { spec } = entry.saved ?? entry.forward;
  const copied = (program: string): void =>
    showOutcome({ kind: 'done', text: copiedText(program, spec, forward?.pod) });
  const copy: MenuAction = {
    label: `Copy as ${usesRelay(spec) ? 'fairlead' : 'kubectl'} command`,
    icon: SquareTerminal,
    run: () =>
      forward ? send('forward.copyCommand', { id: forward.id }, copied) : send('saved.copyCommand', { id }, copied),
  };
  const [endpoint] = forward ? endpointsOf(forward) : [];
  const verify: MenuAction[] = endpoint
    ? [{ label: 'Verify its certificate…', icon: ShieldQuestion, run: () => openVerify({ endpoint }) }]
    : [];
  const ofSaved: MenuAction[] = [
    { label: 'Edit…', icon: Pencil, run: () => edit(id) },
    { label: 'Rename', icon: TextCursorInput, run: () => rename(id) },
    copy,
    ...verify,
    { label: 'Delete', icon: Trash2, run: () => remove('saved.remove', id) },
  ];
  const toggle = (): void => {
    if (saved) send(forward ? 'saved.stop' : 'saved.start', { id });
    else send('forward.stop', { id });
  };
  return (
    <div className="forward-actions">
      {!saved && <IconButton icon={BookmarkPlus} label="Save this forward" onPress={() => save(forward)} />}
      {/* One button for both, so that it keeps the focus. */}
      <Button variant="quiet" icon={forward ? CircleStop : CirclePlay} onPress={toggle}>
        {forward ? 'Stop' : 'Start'}
      </Button>
      <MoreMenu label={`More for ${name}`} actions={saved ? ofSaved : [copy, ...verify]} />
    </div>
  );
}
