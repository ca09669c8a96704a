import './catalog.css';
import './forward-list.css';
import './forward-row.css';
import '../saved/dialogs.css';
import '../saved/rows.css';
import { useRef, useState, type ReactNode } from 'react';
import { EditDialog } from '../saved/edit-dialog';
import { DROP_HINT, ImportDialog, importDropped } from '../saved/import-dialog';
import { useApp } from '../state/store';
import { FileDrop } from '../ui/file-drop';
import type { CatalogHandle } from './catalog-list';
import { CatalogPane } from './catalog-pane';
import { ForwardList } from './forward-list';
import { Notices } from './notices';
import { Toolbar } from './toolbar';
import { Welcome } from './welcome';

export function ForwardsScreen(): ReactNode {
  const scope = useApp((state) => state.catalog.scope);
  const hasContexts = useApp((state) => state.kubeconfig.contexts.length > 0);
  const [query, setQuery] = useState('');
  const list = useRef<CatalogHandle>(null);
  return (
    <FileDrop className="column forwards-screen" hint={DROP_HINT} onDrop={importDropped}>
      {(scope !== null || hasContexts) && (
        <Toolbar query={query} onQuery={setQuery} onLeaveSearch={() => list.current?.focusFirstRow()} />
      )}
      <Notices />
      {scope ? (
        <CatalogPane scope={scope} query={query} onClearQuery={() => setQuery('')} listRef={list} />
      ) : (
        <Welcome />
      )}
      {/* Below the catalog, so that a new forward does not move the ports under the pointer. */}
      <ForwardList />
      <EditDialog />
      <ImportDialog />
    </FileDrop>
  );
}
