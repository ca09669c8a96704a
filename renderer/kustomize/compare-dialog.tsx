import { GitBranch } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Modal } from '../ui/modal';
import { Picker } from '../ui/picker';
import { repeat } from './draft';

function RefPicker({
  label,
  value,
  onPick,
}: {
  label: string;
  value: string;
  onPick: (ref: string) => void;
}): ReactNode {
  const refs = useApp((state) => state.preview.refs);
  return (
    <div className="field">
      <strong aria-hidden>{label}</strong>
      <Picker
        icon={GitBranch}
        label={label}
        searchLabel="A branch, tag or commit"
        value={value || 'Choose a ref'}
        currentId={value}
        choices={refs.map((ref) => ({ id: ref, label: ref }))}
        typedChoice={(text) => (text ? { id: text, label: text, detail: 'Use as typed' } : undefined)}
        onPick={onPick}
      />
    </div>
  );
}

export function CompareDialog({ current = '', onClose }: { current?: string; onClose: () => void }): ReactNode {
  const compared = useApp((state) => state.preview.compared);
  const [from, setFrom] = useState(compared?.from ?? current);
  const [to, setTo] = useState(compared?.to ?? '');
  const compare = (): void => {
    onClose();
    repeat({ compared: { from, to } });
  };
  return (
    <Modal title="Compare two refs" onClose={onClose}>
      <div className="form compare-form">
        <p className="muted">Builds this source at both, and shows how the objects differ.</p>
        <div className="form-columns">
          <RefPicker label="From" value={from} onPick={setFrom} />
          <RefPicker label="To" value={to} onPick={setTo} />
        </div>
        <div className="actions">
          <Button onPress={onClose}>Cancel</Button>
          <Button variant="primary" isDisabled={!from || !to || from === to} onPress={compare}>
            Compare
          </Button>
        </div>
      </div>
    </Modal>
  );
}
