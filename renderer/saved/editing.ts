import { create } from 'zustand';

interface Editing {
  /** The saved forward whose dialog is open. */
  editedId?: string;
  /** The saved forward or group whose name is being typed in its row. */
  renamedId?: string;
}

export const useEditing = create<Editing>(() => ({}));

export const edit = (editedId?: string): void => useEditing.setState({ editedId });

export const rename = (renamedId?: string): void => useEditing.setState({ renamedId });
