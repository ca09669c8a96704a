import { MousePointerClick } from 'lucide-react';
import type { ReactNode } from 'react';
import { useApp } from '../state/store';
import { ForwardRow } from './forward-row';

export function ForwardCount(): ReactNode {
  const count = useApp((state) => state.forwards.size);
  return count > 0 && <span className="count">{count}</span>;
}

export function ForwardList(): ReactNode {
  const forwards = useApp((state) => state.forwards);
  if (forwards.size === 0) {
    return (
      <p className="forwards-hint">
        <MousePointerClick aria-hidden /> No forwards yet. Click a port to reach it on localhost.
      </p>
    );
  }
  return (
    <section className="forwards" aria-label="Running forwards">
      <h2 className="section-title">
        Forwards <span className="count">{forwards.size}</span>
      </h2>
      <div className="forwards-scroll">
        {[...forwards.values()].map((forward) => (
          <ForwardRow key={forward.id} forward={forward} />
        ))}
      </div>
    </section>
  );
}
