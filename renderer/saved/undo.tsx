import { Undo2, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { create } from 'zustand';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';

const useDismissed = create<{ at?: number }>(() => ({}));

export function UndoDelete({ onDismiss }: { onDismiss: () => void }): ReactNode {
  const deleted = useApp((state) => state.saved.deleted);
  const dismissed = useDismissed();
  // Only a deletion made while this is in view takes the focus.
  const [earlier] = useState(deleted?.at);
  const dismiss = (at: number): void => {
    onDismiss();
    useDismissed.setState({ at });
  };
  return (
    <span className="undo" role="status">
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
          <IconButton icon={X} label="Dismiss" onPress={() => dismiss(deleted.at)} />
        </>
      )}
    </span>
  );
}
