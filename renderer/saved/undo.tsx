import { Undo2, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { create } from 'zustand';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { useEditing } from './editing';

const useDismissed = create<{ at?: number }>(() => ({}));

export function UndoDelete(): ReactNode {
  const deleted = useApp((state) => state.saved.deleted);
  const dismissed = useDismissed();
  // Only a deletion made while this is in view takes the focus.
  const [earlier] = useState(deleted?.at);
  // It stands for the deleted row, so that the focus goes there after Undo.
  const row = useEditing((state) => state.deletedId);
  return (
    <span className="undo" role="status" data-row={row}>
      {deleted && deleted.at !== dismissed.at && (
        <>
          <span className="truncate">Deleted {deleted.what}.</span>
          <Button
            key={deleted.at}
            variant="quiet"
            icon={Undo2}
            autoFocus={deleted.at !== earlier}
            onPress={() => send('saved.undoDelete', undefined)}
          >
            Undo
          </Button>
          <IconButton icon={X} label="Dismiss" onPress={() => useDismissed.setState({ at: deleted.at })} />
        </>
      )}
    </span>
  );
}
