import { GitBranch } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useApp } from '../state/store';
import { Form, FormActions } from '../ui/form';
import { Modal } from '../ui/modal';
import { PickerField } from '../ui/picker';
import { repeat } from './draft';

interface RefProps {
  label: string;
  value: string;
  hint?: string;
  autoFocus?: boolean;
  onPick: (ref: string) => void;
}

function RefField({ value, ...field }: RefProps): ReactNode {
  const refs = useApp((state) => state.preview.refs);
  return (
    <PickerField
      {...field}
      icon={GitBranch}
      searchLabel="A branch, tag or commit"
      value={value || 'Choose a ref'}
      currentId={value}
      choices={refs.map((ref) => ({ id: ref, label: ref }))}
      typedChoice={(text) => (text ? { id: text, label: text, detail: 'Use as typed' } : undefined)}
    />
  );
}

export function CompareDialog({ current = '', onClose }: { current?: string; onClose: () => void }): ReactNode {
  const compared = useApp((state) => state.preview.compared);
  const [from, setFrom] = useState(compared?.from ?? current);
  const [to, setTo] = useState(compared?.to ?? '');
  const same = from !== '' && from === to;
  const compare = (): void => {
    onClose();
    repeat({ compared: { from, to } });
  };
  return (
    <Modal title="Compare two refs" onClose={onClose}>
      <Form className="form" onSubmit={compare}>
        <p className="muted">Builds this source at both, and shows how the objects differ.</p>
        <div className="form-columns">
          <RefField autoFocus={!from} label="From" value={from} onPick={setFrom} />
          <RefField
            autoFocus={!!from}
            hint={same ? 'Choose a different ref.' : undefined}
            label="To"
            value={to}
            onPick={setTo}
          />
        </div>
        <FormActions submit="Compare" blocked={!from || !to || same} onCancel={onClose} />
      </Form>
    </Modal>
  );
}
