import { Check, Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { IconButton } from './button';
import { useFlash } from './flash';

export function CopyButton({ text, what = text }: { text: string; what?: string }): ReactNode {
  const [copied, setCopied] = useFlash<true>();
  return (
    <IconButton
      icon={copied ? Check : Copy}
      label={copied ? 'Copied' : `Copy ${what}`}
      onPress={() => send('desktop.copy', { text }, () => setCopied(true))}
    />
  );
}
