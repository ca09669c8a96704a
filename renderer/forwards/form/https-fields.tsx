import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { nameOf } from '../../certificates/entry-facts';
import { useApp } from '../../state/store';
import { Checkbox } from '../../ui/checkbox';
import { PathField } from '../../ui/path-field';
import { Picker } from '../../ui/picker';
import type { TlsText } from './options';

interface Props {
  /** Undefined while HTTPS is off. */
  text: TlsText | undefined;
  error?: string;
  onChange: (text: TlsText | undefined) => void;
}

function KnownPairs({ onPick }: { onPick: (files: string[]) => void }): ReactNode {
  const entries = useApp((state) => state.certificates);
  const pairs = [...entries.values()].filter(({ kind, embedded, added }) => kind === 'pair' && added && !embedded);
  if (pairs.length === 0) return null;
  return (
    <Picker
      label="Known pairs"
      searchLabel="Find a pair"
      icon={ShieldCheck}
      value="Use a watched pair"
      choices={pairs.map((entry) => ({ id: entry.id, label: nameOf(entry), detail: entry.files[0] }))}
      onPick={(id) => onPick(entries.get(id)?.files ?? [])}
    />
  );
}

export function HttpsFields({ text, error, onChange }: Props): ReactNode {
  const fileField = (tls: TlsText, field: keyof TlsText, label: string, placeholder: string): ReactNode => (
    <PathField
      label={label}
      placeholder={placeholder}
      value={tls[field]}
      error={field === 'cert' ? error : undefined}
      onChange={(value) => onChange({ ...tls, [field]: value })}
    />
  );
  return (
    <>
      <div className="form-row">
        <Checkbox
          checked={text !== undefined}
          onChange={(on) => onChange(on ? { cert: '', key: '', clientCa: '' } : undefined)}
        >
          Serve as HTTPS
        </Checkbox>
        {text && <KnownPairs onPick={([cert = '', key = '']) => onChange({ ...text, cert, key })} />}
      </div>
      {text && fileField(text, 'cert', 'Certificate', 'reloaded whenever it changes')}
      {text && fileField(text, 'key', 'Key', 'empty if it is in the same file')}
      {text && fileField(text, 'clientCa', 'Client CA', 'empty to let any client connect')}
    </>
  );
}
