import { Check, Copy } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { send } from '../state/commands';
import { IconButton } from './button';

export function CopyButton({ text, what = text }: { text: string; what?: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), 1500) : undefined;
    return (): void => clearTimeout(timer);
  }, [copied]);
  return (
    <IconButton
      icon={copied ? Check : Copy}
      label={copied ? 'Copied' : `Copy ${what}`}
      onPress={() => send('desktop.copy', { text }, () => setCopied(true))}
    />
  );
}
