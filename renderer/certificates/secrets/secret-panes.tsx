import { useMemo, type ReactNode, type Ref } from 'react';
import type { RankedSecret } from '../../../shared/secret-urgency';
import type { TlsSecret } from '../../../shared/tls-secrets';
import { searchSecrets, selectSecret, useNavigation, type CertificateView } from '../../state/navigation';
import { useApp } from '../../state/store';
import { RowList, type RowListHandle } from '../../ui/row-list';
import { ScopePickers } from '../../clusters/scope-pickers';
import { NothingMatches, ScreenSearch } from '../../ui/search';
import { SecretDetail } from './secret-detail';
import { search } from './secret-facts';
import { SecretRow } from './secret-row';

const ROW_HEIGHT = 76;

export function SecretTools({ view, onDown }: { view: CertificateView; onDown: () => void }): ReactNode {
  const withScope = view !== 'followed';
  const query = useNavigation((state) => state.secretQuery);
  const chosen = useApp((state) => state.catalog.scope !== null);
  const hasContexts = useApp((state) => state.kubeconfig.contexts.length > 0);
  return (
    <>
      {withScope && (chosen || hasContexts) && <ScopePickers />}
      {(chosen || !withScope) && (
        <ScreenSearch
          label={view === 'trust' ? 'Search CAs' : 'Search Secrets'}
          value={query}
          onChange={searchSecrets}
          onDown={onDown}
        />
      )}
    </>
  );
}

interface Props {
  secrets: RankedSecret[];
  placeOf?: (secret: TlsSecret) => ReactNode;
  list: Ref<RowListHandle>;
}

export function SecretPanes({ secrets, placeOf, list }: Props): ReactNode {
  const { secretId, secretQuery: query } = useNavigation();
  const shown = useMemo(() => search(secrets, query), [secrets, query]);
  const selected = secrets.find(({ id }) => id === secretId);
  return (
    <div className="panes">
      {shown.length > 0 ? (
        <RowList
          ref={list}
          role="listbox"
          label="TLS Secrets"
          className="entries secrets"
          rowHeight={ROW_HEIGHT}
          rows={shown}
          selectedId={selected?.id}
          // A change in the cluster must not move the list under its reader.
          revealOn={`${query}/${selected?.issue}`}
          onSelect={selectSecret}
          draw={(ranked) => ({
            role: 'option',
            className: 'entry',
            children: <SecretRow ranked={ranked} place={placeOf?.(ranked.secret)} />,
          })}
        />
      ) : (
        <NothingMatches onClear={() => searchSecrets('')} />
      )}
      {selected && <SecretDetail key={selected.id} ranked={selected} onClose={() => selectSecret(undefined)} />}
    </div>
  );
}
