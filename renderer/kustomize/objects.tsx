import { Equal, PackageOpen } from 'lucide-react';
import { useCallback, useMemo, useRef, useState, type HTMLAttributes, type ReactNode } from 'react';
import { useApp } from '../state/store';
import { CutInMiddle } from '../ui/cut-text';
import { countOf } from '../ui/format';
import { Placeholder } from '../ui/placeholder';
import { NothingMatches, ScreenSearch } from '../ui/search';
import { Export } from './export';
import { RowList, type RowListHandle } from './row-list';
import { objectRows, type ObjectRow } from './rows';
import { TextPane } from './text-pane';
import { useAnswer } from './use-answer';

function drawRow(row: ObjectRow): HTMLAttributes<HTMLDivElement> {
  if ('heading' in row) {
    const children = (
      <>
        <strong className="truncate">{row.heading}</strong>
        <span className="count">{row.count.toLocaleString()}</span>
      </>
    );
    return { className: 'kind-row', children };
  }
  const { kind, name, namespace, change } = row.object;
  return {
    role: 'option',
    'aria-label': [`${kind} ${name}`, namespace && `in ${namespace}`, change].filter(Boolean).join(', '),
    title: name,
    children: (
      <>
        <CutInMiddle text={name} />
        {namespace && <span className="count truncate">{namespace}</span>}
        {change && <span className={`badge change-${change}`}>{change}</span>}
      </>
    ),
  };
}

/** What is searched for and selected. The parent keeps it, so that it outlasts a visit to another tab. */
export interface ObjectsView {
  query: string;
  selectedId?: string;
}

export function Objects({ view, onView }: { view: ObjectsView; onView: (view: ObjectsView) => void }): ReactNode {
  const { objects, compared } = useApp((state) => state.preview);
  const { query, selectedId } = view;
  const [match, setMatch] = useState(0);
  const list = useRef<RowListHandle>(null);
  const wanted = query.trim();
  const found = useAnswer(
    useCallback(() => (wanted ? window.fairlead.invoke('kustomize.search', { query: wanted }) : undefined), [wanted]),
  );
  const listed = useMemo(() => objects.filter(({ change }) => change !== 'same'), [objects]);
  const rows = useMemo(() => {
    const ids = wanted && found ? new Set(found.ok ? found.value : []) : undefined;
    return objectRows(ids ? listed.filter(({ id }) => ids.has(id)) : listed);
  }, [listed, wanted, found]);

  if (objects.length === 0) {
    return (
      <Placeholder icon={PackageOpen} title="It builds no objects">
        <p>Look under References for what it lists.</p>
      </Placeholder>
    );
  }
  if (listed.length === 0) {
    return (
      <Placeholder icon={Equal} title="No differences">
        <p>Both refs build the same {objects.length === 1 ? 'object' : countOf(objects.length, 'object')}.</p>
      </Placeholder>
    );
  }
  const row = rows.find(({ id }) => id === selectedId) ?? rows[1];
  const object = row && 'object' in row ? row.object : undefined;
  const searchFor = (text: string): void => {
    onView({ ...view, query: text });
    setMatch(0);
  };
  return (
    <div className="panes">
      <div className="list-pane">
        <ScreenSearch
          label="Search the YAML"
          value={query}
          onChange={searchFor}
          onDown={() => list.current?.focus()}
          onSubmit={() => setMatch(match + 1)}
        />
        {object && (
          <RowList
            ref={list}
            role="listbox"
            label="Objects"
            rows={rows}
            selectedId={object.id}
            onSelect={(id) => onView({ ...view, selectedId: id })}
            draw={drawRow}
          />
        )}
        <footer>
          {compared ? (
            <span className="count">{countOf(objects.length - listed.length, 'object')} unchanged</span>
          ) : (
            <Export withSecrets={objects.some(({ kind }) => kind === 'Secret')} />
          )}
        </footer>
      </div>
      {object ? (
        <div className="detail-pane" key={object.id}>
          <TextPane
            channel={compared ? 'kustomize.diff' : 'kustomize.objectText'}
            id={object.id}
            title={`${object.kind} ${object.name}`}
            query={wanted}
            match={match}
            actions={!compared && <Export id={object.id} withSecrets={object.kind === 'Secret'} />}
          />
        </div>
      ) : (
        <NothingMatches onClear={() => searchFor('')} />
      )}
    </div>
  );
}
