import { Lightbulb } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Suggestion } from '../../shared/kustomize';
import { Button } from '../ui/button';
import { CopyButton } from '../ui/copy-button';

interface Props {
  suggestions: Suggestion[];
  /** Absent for a reference inside a file, whose correction can only be copied. */
  onApply?: (index: number) => void;
}

export function Corrections({ suggestions, onApply }: Props): ReactNode {
  if (suggestions.length === 0) return null;
  return (
    <ul className="corrections" aria-label="Corrections">
      {suggestions.map(({ url, reason }, index) => (
        <li key={index}>
          <Lightbulb aria-hidden />
          <div>
            <p>{reason}</p>
            <code>{url}</code>
          </div>
          {onApply ? (
            <Button aria-label={`Use this: ${url}`} onPress={() => onApply(index)}>
              Use this
            </Button>
          ) : (
            <CopyButton text={url} what="the corrected reference" />
          )}
        </li>
      ))}
    </ul>
  );
}
