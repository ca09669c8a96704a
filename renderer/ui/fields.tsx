import { useState, type ReactNode } from 'react';
import { FieldError, Input, Label, Text, TextArea, TextField, type TextFieldProps } from 'react-aria-components';

export interface FieldProps extends TextFieldProps {
  label: string;
  hint?: string;
  placeholder?: string;
  error?: string;
  /** Makes it a text area of this height. */
  rows?: number;
  /** Buttons beside the input. */
  actions?: ReactNode;
}

export function Field({ label, hint, placeholder, error, rows, actions, ...props }: FieldProps): ReactNode {
  return (
    <TextField {...props} className="field" validationBehavior="aria" isInvalid={error !== undefined}>
      <Label>{label}</Label>
      <div className="field-input">
        {rows ? (
          <TextArea className="mono" placeholder={placeholder} rows={rows} spellCheck={false} />
        ) : (
          <Input className="mono" placeholder={placeholder} />
        )}
        {actions}
      </div>
      {error === undefined && hint && <Text slot="description">{hint}</Text>}
      <FieldError>{error}</FieldError>
    </TextField>
  );
}

interface Fields<Name extends string> {
  text: Record<Name, string>;
  /** The props of that name's `Field`. Typing in it clears its error. */
  bind: (name: Name) => Pick<FieldProps, 'value' | 'error' | 'onChange'>;
  setErrors: (errors: Partial<Record<Name, string>>) => void;
}

/** A form's text as typed, and what is wrong with it. */
export function useFields<Name extends string>(initial: Record<Name, string>): Fields<Name> {
  const [text, setText] = useState(initial);
  const [errors, setErrors] = useState<Partial<Record<Name, string>>>({});
  return {
    text,
    setErrors,
    bind: (name) => ({
      value: text[name],
      error: errors[name],
      onChange(value): void {
        setText({ ...text, [name]: value });
        setErrors({ ...errors, [name]: undefined });
      },
    }),
  };
}
