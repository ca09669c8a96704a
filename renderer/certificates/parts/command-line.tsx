import type { ReactNode } from 'react';
import { CopyButton } from '../../ui/copy-button';

/** A command to copy. It wraps between its words. */
export function CommandLine({ text }: { text: string }): ReactNode {
  return (
    <p className="cure">
      <code>{text.split(/( )/).map((word, index) => (word === ' ' ? word : <span key={index}>{word}</span>))}</code>
      <CopyButton text={text} what="the command" />
    </p>
  );
}
