import { Search } from 'lucide-react';
import type { ReactNode, Ref } from 'react';
import {
  FieldError,
  Input,
  Label,
  SearchField,
  Text,
  TextField,
  type SearchFieldProps,
  type TextFieldProps,
} from 'react-aria-components';

interface SearchProps extends SearchFieldProps {
  label: string;
  /** The key that focuses the field. */
  shortcut?: string;
  inputRef?: Ref<HTMLInputElement>;
}

export function SearchBox({ label, shortcut, inputRef, ...props }: SearchProps): ReactNode {
  return (
    <SearchField {...props} aria-label={label} className="search">
      <Search aria-hidden />
      <Input ref={inputRef} placeholder={label} aria-keyshortcuts={shortcut} />
      {shortcut && <kbd aria-hidden>{shortcut}</kbd>}
    </SearchField>
  );
}

interface FieldProps extends TextFieldProps {
  label: string;
  hint?: string;
  placeholder?: string;
  error?: string;
  /** Buttons beside the input. */
  actions?: ReactNode;
}

export function Field({ label, hint, placeholder, error, actions, ...props }: FieldProps): ReactNode {
  return (
    <TextField {...props} className="field" validationBehavior="aria" isInvalid={error !== undefined}>
      <Label>{label}</Label>
      <div className="field-input">
        <Input className="mono" placeholder={placeholder} />
        {actions}
      </div>
      {error === undefined && hint && <Text slot="description">{hint}</Text>}
      <FieldError>{error}</FieldError>
    </TextField>
  );
}
