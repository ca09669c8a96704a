import './certificates.css';
import './chain.css';
import './entry-detail.css';
import './entry-list.css';
import { FlaskConical, ShieldCheck } from 'lucide-react';
import { useMemo, useRef, type ReactNode, type RefObject } from 'react';
import { send } from '../state/commands';
import { searchCertificates, selectCertificate, useNavigation } from '../state/navigation';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { Placeholder } from '../ui/placeholder';
import { NothingMatches, ScreenSearch } from '../ui/search';
import { AddButtons, AddOutcome, DropArea } from './adding';
import { useNow } from './clock';
import { DemoBar } from './demo-bar';
import { EntryDetail } from './entry-detail';
import { matches, troubleFirst } from './entry-facts';
import { EntryList } from './entry-list';

function Empty(): ReactNode {
  const loaded = useApp((state) => state.kubeconfig.loaded);
  const demo = useApp((state) => state.demo);
  if (demo.phase === 'starting') return <Placeholder tone="busy" title="Starting the demo cluster" />;
  if (!loaded) return <Placeholder tone="busy" title="Looking for your certificates" />;
  const actions = (
    <>
      <AddButtons variant="primary" />
      <Button icon={FlaskConical} onPress={() => send('demo.open', undefined)}>
        Try the demo
      </Button>
    </>
  );
  return (
    <>
      {demo.phase === 'failed' && <Notice tone="bad">The demo cluster could not start. {demo.problem.message}</Notice>}
      <Placeholder icon={ShieldCheck} title="No certificates yet" actions={actions}>
        <p>
          Drop a certificate and its key, a CA bundle or a folder here. Fairlead shows when they change, when they
          expire, and whether your server picked them up.
        </p>
        <p>Those in your kubeconfig appear by themselves.</p>
      </Placeholder>
    </>
  );
}

function Entries({ list }: { list: RefObject<HTMLDivElement | null> }): ReactNode {
  const entries = useApp((state) => state.certificates);
  const { certificateId, certificateQuery: query } = useNavigation();
  const now = useNow();
  const shown = useMemo(
    () =>
      troubleFirst(
        [...entries.values()].filter((entry) => matches(entry, query)),
        now,
      ),
    [entries, query, now],
  );
  const selected = certificateId === undefined ? undefined : entries.get(certificateId);
  return (
    <div className="panes">
      {shown.length > 0 ? (
        <EntryList ref={list} entries={shown} selectedId={selected?.id} />
      ) : (
        <NothingMatches onClear={() => searchCertificates('')} />
      )}
      {selected && <EntryDetail key={selected.id} entry={selected} onClose={() => selectCertificate(undefined)} />}
    </div>
  );
}

function Toolbar({ onDown }: { onDown: () => void }): ReactNode {
  const query = useNavigation((state) => state.certificateQuery);
  return (
    <div className="toolbar">
      <ScreenSearch label="Search names and paths" value={query} onChange={searchCertificates} onDown={onDown} />
      <AddButtons />
    </div>
  );
}

export function CertificatesScreen(): ReactNode {
  const empty = useApp((state) => state.certificates.size === 0);
  const list = useRef<HTMLDivElement>(null);
  return (
    <DropArea>
      {!empty && <Toolbar onDown={() => list.current?.focus()} />}
      <AddOutcome />
      {empty ? <Empty /> : <Entries list={list} />}
      <DemoBar />
    </DropArea>
  );
}
