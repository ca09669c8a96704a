import './code-view.css';
import './diagnosis.css';
import './outcome.css';
import './row-list.css';
import './source.css';
import './start.css';
import { Ban, CornerDownLeft } from 'lucide-react';
import type { ReactNode } from 'react';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Placeholder } from '../ui/placeholder';
import { Anatomy } from './anatomy';
import { repeat, useBusy, useDraft, usePreviewed } from './draft';
import { Outcome } from './outcome';
import { Progress } from './progress';
import { SourceBar } from './source-bar';
import { Start } from './start';

function Body({ typed }: { typed: boolean }): ReactNode {
  const { run, status, request } = useApp((state) => state.preview);
  const busy = useBusy();
  const previewed = usePreviewed();
  if (busy) return <Progress />;
  if (!typed) return <Start />;
  if (status.phase === 'done' || status.phase === 'failed') {
    return (
      <>
        {!previewed && (
          <p className="earlier truncate">
            Last previewed: <code>{request?.source}</code>
          </p>
        )}
        <Outcome key={run} status={status} />
      </>
    );
  }
  if (status.phase === 'cancelled' && previewed) {
    const again = <Button onPress={() => repeat()}>Try again</Button>;
    return <Placeholder icon={Ban} title="Preview cancelled" actions={again} />;
  }
  return (
    <Placeholder icon={CornerDownLeft} title="Press Enter to preview">
      <p>Nothing is fetched until then.</p>
    </Placeholder>
  );
}

export function KustomizeScreen(): ReactNode {
  const typed = useDraft().source.trim() !== '';
  return (
    <div className="column inset">
      <SourceBar />
      {typed && <Anatomy />}
      <Body typed={typed} />
    </div>
  );
}
