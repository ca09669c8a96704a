import { Check, Copy, Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { Button, IconButton } from '../ui/button';
import { useFlash } from '../ui/flash';

/** Copy and Save, for one object or for all. Both give the real YAML, whatever is hidden on screen. */
export function Export({ id, withSecrets }: { id?: string; withSecrets: boolean }): ReactNode {
  const [done, setDone] = useFlash<'copy' | 'save'>();
  const copy = {
    icon: done === 'copy' ? Check : Copy,
    onPress: (): void => send('kustomize.copy', { id }, () => setDone('copy')),
  };
  const save = {
    icon: done === 'save' ? Check : Download,
    onPress: (): void => send('kustomize.save', { id }, (saved) => setDone(saved ? 'save' : undefined)),
  };
  if (id !== undefined) {
    const what = withSecrets ? 'this object, with its Secret values' : 'this object';
    return (
      <>
        <IconButton {...copy} label={`Copy ${what}`} />
        <IconButton {...save} label={`Save ${what}`} />
      </>
    );
  }
  return (
    <>
      <Button {...copy}>Copy all</Button>
      <Button {...save}>Save all…</Button>
      {withSecrets && <p className="count">Both include Secret values.</p>}
    </>
  );
}
