import { create } from 'zustand';
import { send } from '../state/commands';

interface Editing {
  /** The saved forward whose dialog is open. */
  editedId?: string;
  /** The saved forward or group whose name is being typed in its row. */
  renamedId?: string;
  /** The saved forward or group that Undo would bring back. */
  deletedId?: string;
}

export const useEditing = create<Editing>(() => ({}));

export const edit = (editedId?: string): void => useEditing.setState({ editedId });

export const rename = (renamedId?: string): void => useEditing.setState({ renamedId });

export function remove(channel: 'saved.remove' | 'saved.removeGroup', id: string): void {
  useEditing.setState({ deletedId: id });
  send(channel, { id });
}
