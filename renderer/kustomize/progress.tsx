import type { ReactNode } from 'react';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { countOf } from '../ui/format';
import { Placeholder } from '../ui/placeholder';

const MAX_NAMED = 4;

export function Progress(): ReactNode {
  const { status, compared } = useApp((state) => state.preview);
  const nodes = [...useApp((state) => state.references).values()];
  const loading = nodes.filter(({ state }) => state === 'loading');
  const parents = new Set(loading.map(({ parentId }) => parentId));
  const verb = status.phase === 'rendering' ? 'Rendering' : 'Fetching';
  return (
    <Placeholder tone="busy" title={compared ? `${verb} ${compared.from} and ${compared.to}` : verb}>
      <p>
        {nodes.length - loading.length} of {countOf(Math.max(1, nodes.length), 'reference')} read
      </p>
      <div className="actions">
        <Button onPress={() => send('kustomize.cancel', undefined)}>Cancel</Button>
      </div>
      <ul className="awaited" aria-label="Waiting for">
        {loading
          .filter(({ id }) => !parents.has(id))
          .slice(0, MAX_NAMED)
          .map(({ id, reference }) => (
            <li key={id} className="mono truncate">
              {reference}
            </li>
          ))}
      </ul>
    </Placeholder>
  );
}
