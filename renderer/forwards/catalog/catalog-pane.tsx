import { Inbox } from 'lucide-react';
import { useMemo, useState, type ReactNode, type Ref } from 'react';
import type { Scope } from '../../../shared/cluster';
import { ConsentPlaceholder, useAwaitedConsent } from '../../clusters/consent';
import { send } from '../../state/commands';
import { useCatalogStatus, useSignIn } from '../../state/sign-in';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { Notice } from '../../ui/notice';
import { Placeholder } from '../../ui/placeholder';
import { NothingMatches } from '../../ui/search';
import { CatalogList, type CatalogHandle } from './catalog-list';
import { catalogRows, resourceSorter, unlistedNotice } from './catalog-rows';
import { SignInNotice, SignInPlaceholder } from '../../clusters/sign-in';
import { ContextName } from '../../ui/context-name';

const retryButton = <Button onPress={() => send('catalog.retry', undefined)}>Retry now</Button>;

function EmptyCatalog({ scope }: { scope: Scope }): ReactNode {
  const status = useCatalogStatus();
  const cluster = <ContextName context={scope.context} />;
  if (status.phase === 'failed') {
    return (
      <Placeholder tone="bad" title={<>Cannot list {cluster}</>} actions={retryButton}>
        <p>{status.problem.message}</p>
        {status.problem.httpStatus === 403 && <p>If your permissions are in one namespace, choose or type it above.</p>}
      </Placeholder>
    );
  }
  if (status.phase !== 'live') return <Placeholder tone="busy" title={<>Connecting to {cluster}</>} />;
  const showAll = (): void => send('catalog.setScope', { ...scope, namespace: null });
  return (
    <Placeholder
      icon={Inbox}
      title={<>Nothing to forward in {scope.namespace ?? cluster}</>}
      actions={scope.namespace !== null && <Button onPress={showAll}>Show all namespaces</Button>}
    >
      <p>Services, workloads and pods appear here as soon as they exist.</p>
    </Placeholder>
  );
}

function CatalogNotice({ hasRows }: { hasRows: boolean }): ReactNode {
  const status = useCatalogStatus();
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
  const signIn = useSignIn(scope.context);
  const unconsented = useAwaitedConsent(scope.context);
  const allNamespaces = scope.namespace === null;
  const [sort] = useState(resourceSorter);
  const sorted = useMemo(() => sort(resources), [sort, resources]);
  const rows = useMemo(() => catalogRows(sorted, query, allNamespaces), [sorted, query, allNamespaces]);
  if (unconsented) return <ConsentPlaceholder context={unconsented} />;
  return (
    <>
      {signIn && sorted.length > 0 && <SignInNotice signIn={signIn} />}
      {!signIn && <CatalogNotice hasRows={sorted.length > 0} />}
      {sorted.length === 0 && (signIn ? <SignInPlaceholder signIn={signIn} /> : <EmptyCatalog scope={scope} />)}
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
