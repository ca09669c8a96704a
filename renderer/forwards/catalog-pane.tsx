import { Inbox } from 'lucide-react';
import { useMemo, useState, type ReactNode, type Ref } from 'react';
import type { Scope } from '../../shared/cluster';
import { send } from '../state/commands';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { contextLabel } from '../ui/format';
import { Notice } from '../ui/notice';
import { Placeholder } from '../ui/placeholder';
import { NothingMatches } from '../ui/search';
import { CatalogList, type CatalogHandle } from './catalog-list';
import { catalogRows, resourceSorter, unlistedNotice } from './catalog-rows';

const retryButton = <Button onPress={() => send('catalog.retry', undefined)}>Retry now</Button>;

function EmptyCatalog({ scope }: { scope: Scope }): ReactNode {
  const status = useApp((state) => state.catalog.status);
  const cluster = contextLabel(scope.context);
  if (status.phase === 'failed') {
    return (
      <Placeholder tone="bad" title={`Cannot list ${cluster}`} actions={retryButton}>
        <p>{status.problem.message}</p>
        {status.problem.httpStatus === 403 && <p>If your rights are in one namespace, choose or type it above.</p>}
      </Placeholder>
    );
  }
  if (status.phase !== 'live') {
    return (
      <Placeholder tone="busy" title={`Connecting to ${cluster}`}>
        {status.phase === 'loading' && status.notice && <p>{status.notice}</p>}
      </Placeholder>
    );
  }
  const showAll = (): void => send('catalog.setScope', { ...scope, namespace: null });
  return (
    <Placeholder
      icon={Inbox}
      title={`Nothing to forward in ${scope.namespace ?? cluster}`}
      actions={scope.namespace !== null && <Button onPress={showAll}>Show all namespaces</Button>}
    >
      <p>Services, workloads and pods appear here as soon as they exist.</p>
    </Placeholder>
  );
}

function CatalogNotice({ hasRows }: { hasRows: boolean }): ReactNode {
  const status = useApp((state) => state.catalog.status);
  if (status.phase === 'failed' && hasRows) {
    return (
      <Notice tone="bad" action={retryButton}>
        This list may be out of date. {status.problem.message}
      </Notice>
    );
  }
  const unlisted = unlistedNotice(status);
  return unlisted && <Notice tone="neutral">{unlisted}</Notice>;
}

interface Props {
  scope: Scope;
  query: string;
  onClearQuery: () => void;
  listRef: Ref<CatalogHandle>;
}

export function CatalogPane({ scope, query, onClearQuery, listRef }: Props): ReactNode {
  const resources = useApp((state) => state.resources);
  const allNamespaces = scope.namespace === null;
  const [sort] = useState(resourceSorter);
  const sorted = useMemo(() => sort(resources), [sort, resources]);
  const rows = useMemo(() => catalogRows(sorted, query, allNamespaces), [sorted, query, allNamespaces]);
  return (
    <>
      <CatalogNotice hasRows={sorted.length > 0} />
      {sorted.length === 0 && <EmptyCatalog scope={scope} />}
      {sorted.length > 0 && rows.length === 0 && (
        <NothingMatches onClear={onClearQuery}>
          <p>
            No name, port or status in {scope.namespace ?? 'any namespace'} holds “{query.trim()}”.
          </p>
        </NothingMatches>
      )}
      {rows.length > 0 && (
        <CatalogList
          key={`${scope.context}/${scope.namespace}`}
          ref={listRef}
          scope={scope}
          query={query}
          rows={rows}
        />
      )}
    </>
  );
}
