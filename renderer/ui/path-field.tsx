import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { Button } from './button';
import { Field, type FieldProps } from './fields';

/** A file's path, typed or picked. */
export function PathField(props: FieldProps): ReactNode {
  const { label, onChange } = props;
  const browse = (): void =>
    send('desktop.pickPaths', { title: label, pick: 'file' }, ([path]) => path && onChange?.(path));
  const button = (
    <Button aria-label={`Browse: ${label}`} onPress={browse}>
      Browse…
    </Button>
  );
  return <Field {...props} actions={button} />;
}
