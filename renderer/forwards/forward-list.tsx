import { FileDown, MousePointerClick } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import { GroupSection } from '../saved/group-section';
import { openImport } from '../saved/import-dialog';
import { sectionsOf } from '../saved/sections';
import { UndoDelete } from '../saved/undo';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { ForwardRow } from './forward-row';

export function ForwardCount(): ReactNode {
  const count = useApp((state) => state.forwards.size);
  return count > 0 && <span className="count">{count}</span>;
}

function List(): ReactNode {
  const forwards = useApp((state) => state.forwards);
  const saved = useApp((state) => state.saved);
  const hasPorts = useApp((state) => state.resources.size > 0);
  const { groups, others } = sectionsOf(saved, forwards);
  const counts = [
    forwards.size > 0 && `${forwards.size} running`,
    saved.forwards.length > 0 && `${saved.forwards.length} saved`,
  ];
  return (
    <section className="forwards" aria-label="Running and saved forwards">
      <div className="forwards-header">
        {groups.length + others.length > 0 ? (
          <h2>
            Forwards <span className="count">{counts.filter(Boolean).join(' · ')}</span>
          </h2>
        ) : (
          <p className="muted">
            <MousePointerClick aria-hidden /> No forwards yet.{hasPorts && ' Click a port to reach it on localhost.'}
          </p>
        )}
        <UndoDelete />
        <Button data-landing variant="quiet" icon={FileDown} onPress={() => openImport()}>
          Import…
        </Button>
      </div>
      <div className="forwards-scroll">
        {groups.map((section) => (
          <GroupSection key={section.group.id} {...section} />
        ))}
        {others.map((entry) => (
          <ForwardRow key={entry.id} {...entry} />
        ))}
      </div>
    </section>
  );
}

/** Typing in the search above redraws none of it. */
export const ForwardList = memo(List);
