import { Undo2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';

export function UndoDelete(): ReactNode {
  const deleted = useApp((state) => state.saved.deleted);
  // Only a deletion made while this is in view takes the focus.
  const [earlier] = useState(deleted?.at);
  return (
    <span className="undo" role="status">
      {deleted && (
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
        </>
      )}
    </span>
  );
}
