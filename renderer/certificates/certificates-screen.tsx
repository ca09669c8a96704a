import './certificates.css';
import './chain.css';
import './entry-detail.css';
import './entry-list.css';
import './secrets/secrets.css';
import { FlaskConical, ShieldCheck, ShieldQuestion } from 'lucide-react';
import { useMemo, useRef, type ReactNode, type RefObject } from 'react';
import { worstFirst } from '../../shared/entry-urgency';
import { send } from '../state/commands';
import {
  searchCertificates,
  selectCertificate,
  showCertificateView,
  useNavigation,
  type CertificateView,
} from '../state/navigation';
import { useApp } from '../state/store';
import { openVerify } from '../state/verify';
import { Button, ToolbarButton } from '../ui/button';
import { Notice } from '../ui/notice';
import { Placeholder } from '../ui/placeholder';
import type { RowListHandle } from '../ui/row-list';
import { NothingMatches, ScreenSearch } from '../ui/search';
import { Segments } from '../ui/segments';
import { AddButtons, AddOutcome, AddTools, DropArea } from './add-files';
import { useNow } from './parts/clock';
import { InScope } from './parts/listing';
import { DemoBar } from './demo-bar';
import { EntryDetail } from './entry-detail';
import { matches } from './entry-facts';
import { EntryList } from './entry-list';
import { IssueBadge } from './issue-badge';
import { ClusterView } from './secrets/cluster-view';
import { FollowedView } from './secrets/followed-view';
import { SecretTools } from './secrets/secret-panes';
import { TrustView } from './trust/trust-view';

function Empty(): ReactNode {
  const loaded = useApp((state) => state.kubeconfig.loaded);
  const demo = useApp((state) => state.demo);
  if (demo.phase === 'starting') return <Placeholder tone="busy" title="Starting the demo cluster" />;
  if (!loaded) return <Placeholder tone="busy" title="Looking for your certificates" />;
  const actions = (
    <>
      <AddButtons />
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
        <p>Those in your kubeconfig appear by themselves. For TLS Secrets, choose Cluster above.</p>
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
      worstFirst(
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

function ViewSwitch(): ReactNode {
  const view = useNavigation((state) => state.certificateView);
  const following = useApp((state) => [...state.secretChecks.values()].some(({ followed }) => followed));
  const choices: { id: CertificateView; label: ReactNode }[] = [
    { id: 'files', label: <>Files{view !== 'files' && <IssueBadge of="files" />}</> },
    { id: 'cluster', label: 'Cluster' },
    { id: 'trust', label: 'Trust' },
  ];
  if (following || view === 'followed') {
    choices.push({ id: 'followed', label: <>Followed{view !== 'followed' && <IssueBadge of="followed" />}</> });
  }
  return <Segments label="Certificates in" choices={choices} value={view} onChange={showCertificateView} />;
}

function FileTools({ onDown }: { onDown: () => void }): ReactNode {
  const query = useNavigation((state) => state.certificateQuery);
  return (
    <>
      <ScreenSearch label="Search names and paths" value={query} onChange={searchCertificates} onDown={onDown} />
      <AddTools />
    </>
  );
}

export function CertificatesScreen(): ReactNode {
  const view = useNavigation((state) => state.certificateView);
  const noFiles = useApp((state) => state.certificates.size === 0);
  const files = useRef<HTMLDivElement>(null);
  const secrets = useRef<RowListHandle>(null);
  return (
    <DropArea>
      <div className="toolbar certificates-toolbar">
        <ViewSwitch />
        {view === 'files' && !noFiles && <FileTools onDown={() => files.current?.focus()} />}
        {view === 'files' && <ToolbarButton icon={ShieldQuestion} label="Verify…" onPress={() => openVerify()} />}
        {view !== 'files' && <SecretTools view={view} onDown={() => secrets.current?.focus()} />}
      </div>
      {view === 'files' && <AddOutcome />}
      {view === 'files' && (noFiles ? <Empty /> : <Entries list={files} />)}
      {view === 'files' && <DemoBar />}
      {view === 'cluster' && <InScope view={ClusterView} list={secrets} />}
      {view === 'trust' && <InScope view={TrustView} list={secrets} />}
      {view === 'followed' && <FollowedView list={secrets} />}
    </DropArea>
  );
}
