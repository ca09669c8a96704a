import { ChevronDown, ChevronRight, CirclePlay, CircleStop, FileUp, TextCursorInput, Trash2 } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { create } from 'zustand';
import type { Group } from '../../shared/saved';
import { ForwardRow } from '../forwards/forward-row';
import { useRevealed } from '../forwards/reveal';
import { send } from '../state/commands';
import { tell } from '../state/outcome';
import { Button, IconButton } from '../ui/button';
import { contextLabel, countOf } from '../ui/format';
import { MoreMenu } from '../ui/menu';
import { Status } from '../ui/status';
import { remove, rename, useEditing } from './editing';
import { NameInput } from './name-input';
import { healthOf, type Entry } from './sections';

function exportGroup({ id, name }: Group): void {
  send('saved.exportGroup', { id }, (file) => file && tell({ kind: 'done', text: `Exported ${name} to ${file}.` }));
}

/** By group id. A group is one line until it is opened or one of its forwards fails, so that many fit in view. */
const useOpened = create<Record<string, boolean>>(() => ({}));

export const openGroup = (id: string, open = true): void => useOpened.setState({ [id]: open });

export function GroupSection({ group: { id, name }, entries }: { group: Group; entries: Entry[] }): ReactNode {
  const open = useOpened((opened) => opened[id] ?? false);
  const renaming = useEditing(({ renamedId }) => renamedId === id);
  const revealRequest = useRevealed(({ request }) =>
    request && entries.some((entry) => [entry.id, entry.forward?.id].includes(request.id)) ? request : undefined,
  );
  useEffect(() => {
    if (revealRequest) openGroup(id);
  }, [id, revealRequest]);
  const running = entries.filter(({ forward }) => forward).length;
  const contexts = new Set(entries.flatMap(({ saved }) => (saved ? contextLabel(saved.spec.context) : [])));
  const summary = [countOf(entries.length, 'forward'), ...contexts].join(' · ');
  const { tone, words } = healthOf(entries);
  const failing = tone === 'bad';
  useEffect(() => {
    if (failing) openGroup(id);
  }, [id, failing]);
  // Opening it here would move another row's Stop under the pointer.
  const start = (): void => send('saved.startGroup', { id });
  return (
    <div className="group" role="group" aria-label={name}>
      <div className="forward group-header" data-row={id}>
        <IconButton
          icon={open ? ChevronDown : ChevronRight}
          label={open ? 'Hide its forwards' : 'Show its forwards'}
          aria-label={`Forwards of ${name}`}
          aria-expanded={open}
          onPress={() => openGroup(id, !open)}
        />
        {renaming ? (
          <NameInput label="Group name" name={name} onRename={(to) => send('saved.renameGroup', { id, name: to })} />
        ) : (
          <h3 className="truncate" title={name}>
            {name}
          </h3>
        )}
        <div className="group-summary">
          <span className="muted truncate" title={summary}>
            {summary}
          </span>
          {running > 0 && (running < entries.length || failing) && (
            <Button variant="quiet" icon={CirclePlay} onPress={start}>
              Start the rest
            </Button>
          )}
        </div>
        <span role="status" className="forward-status">
          <Status tone={tone}>{words}</Status>
        </span>
        <div className="forward-actions">
          <Button
            variant="quiet"
            icon={running > 0 ? CircleStop : CirclePlay}
            aria-label={`${running > 0 ? 'Stop' : 'Start'} all of ${name}`}
            isDisabled={entries.length === 0}
            onPress={running > 0 ? (): void => send('saved.stopGroup', { id }) : start}
          >
            {running > 0 ? 'Stop all' : 'Start all'}
          </Button>
          <MoreMenu
            label={`More for group ${name}`}
            actions={[
              { label: 'Rename', icon: TextCursorInput, run: () => rename(id) },
              { label: 'Export…', icon: FileUp, run: () => exportGroup({ id, name }) },
              { label: 'Delete group', icon: Trash2, run: () => remove('saved.removeGroup', id) },
            ]}
          />
        </div>
      </div>
      {open && entries.map((entry) => <ForwardRow key={entry.id} {...entry} />)}
    </div>
  );
}
