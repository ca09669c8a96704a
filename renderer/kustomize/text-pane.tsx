import { Eye, EyeOff } from 'lucide-react';
import { useCallback, useMemo, useState, type ReactNode } from 'react';
import type { DiffLine, ShownText } from '../../shared/kustomize';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { CodeView } from './code-view';
import { codeRows, linesOf } from './code-rows';
import { useAnswer } from './use-answer';

interface Props {
  channel: 'kustomize.objectText' | 'kustomize.fileText' | 'kustomize.diff';
  id: string;
  title: string;
  query?: string;
  match?: number;
  markedLine?: number;
  actions?: ReactNode;
}

/** Asks for one text and shows it. Give it a key, so that secret values are hidden again for the next one. */
export function TextPane({ channel, id, title, actions, ...view }: Props): ReactNode {
  const [reveal, setReveal] = useState(false);
  const answer = useAnswer<ShownText | { lines: DiffLine[]; hidden: boolean }>(
    useCallback(() => window.fairlead.invoke(channel, { id, reveal }), [channel, id, reveal]),
  );
  const shown = answer?.ok ? answer.value : undefined;
  const rows = useMemo(() => shown && codeRows('lines' in shown ? shown.lines : linesOf(shown.text)), [shown]);
  return (
    <>
      <header className="text-header">
        <h2 className="truncate selectable" title={title}>
          {title}
        </h2>
        {(reveal || shown?.hidden) && (
          <Button variant="quiet" icon={reveal ? EyeOff : Eye} onPress={() => setReveal(!reveal)}>
            {reveal ? 'Hide secret values' : 'Show secret values'}
          </Button>
        )}
        {actions}
      </header>
      {answer?.ok === false && <Notice tone="bad">{answer.error.message}</Notice>}
      {rows && <CodeView label={`Text of ${title}`} rows={rows} {...view} />}
    </>
  );
}
