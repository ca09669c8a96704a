import { ChevronDown, ChevronRight, ExternalLink, RotateCw, ShieldCheck, Zap } from 'lucide-react';
import { memo, useEffect, useRef, useState, type ReactNode } from 'react';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { BoundPort, ForwardSpec, ForwardState, LocalTls } from '../../shared/forward';
import { isLoopbackAddress } from '../../shared/forward-syntax';
import { useEditing } from '../saved/editing';
import { NameInput } from '../saved/name-input';
import type { Entry } from '../saved/sections';
import { send } from '../state/commands';
import { showCertificate } from '../state/navigation';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { contextLabel } from '../ui/format';
import { Status } from '../ui/status';
import { EventLog, LastError, Reason } from './forward-details';
import { browserUrl, localAddress, PHASES, plannedAddresses, targetSummary } from './forward-facts';
import { forgetRequest, useRevealed } from './reveal';
import { RowActions } from './row-actions';
import { Traffic } from './traffic';

const STOPPED = { tone: 'neutral', word: 'Stopped' } as const;
const TRANSPORTS = { websocket: 'WebSocket', spdy: 'SPDY' };

function Address({ port, spec }: { port: BoundPort; spec: ForwardSpec }): ReactNode {
  const address = `${spec.tls ? 'https://' : ''}${localAddress(port)}`;
  return (
    <span className="forward-address">
      <code className="truncate">{address}</code>
      <CopyButton text={address} />
      <IconButton
        icon={ExternalLink}
        label="Open in browser"
        onPress={() => send('desktop.openLink', { url: browserUrl(port, spec) })}
      />
    </span>
  );
}

function Route({ forward: { spec, pod, ports, transport } }: { forward: ForwardState }): ReactNode {
  const podPorts = ports.flatMap(({ podPort }) => podPort ?? []).join(',');
  const route = [
    `${contextLabel(spec.context)} / ${spec.namespace}`,
    pod && (podPorts ? `${pod}:${podPorts}` : pod),
    spec.tls?.clientCa && 'Client certificate required',
    transport && TRANSPORTS[transport],
  ]
    .filter(Boolean)
    .join(' · ');
  return (
    <span className="forward-route truncate selectable" title={route}>
      {route}
    </span>
  );
}

/** Leads to the pair's entry, which is also where its passphrase is asked for. */
function CertificateLink({ tls }: { tls: LocalTls }): ReactNode {
  const entries = useApp((state) => state.certificates);
  const entry = [...entries.values()].find(
    ({ kind, files }) => kind === 'pair' && files[0] === tls.cert && files.at(-1) === (tls.key ?? tls.cert),
  );
  return (
    entry && <IconButton icon={ShieldCheck} label="Show its certificate" onPress={() => showCertificate(entry.id)} />
  );
}

function Title({ entry: { id, saved }, spec }: { entry: Entry; spec: ForwardSpec }): ReactNode {
  const renaming = useEditing(({ renamedId }) => renamedId === id);
  if (saved && renaming) {
    return <NameInput label="Name" name={saved.name} onRename={(name) => send('saved.rename', { id, name })} />;
  }
  const name = saved?.name ?? spec.target.name;
  const summary = targetSummary(spec);
  const exposed = spec.addresses.filter((address) => !isLoopbackAddress(address));
  return (
    <div className="forward-title">
      <span className="truncate" title={`${name}: ${summary}`}>
        <strong>{name}</strong> <span className="muted">{summary.replace(` ${name} ·`, ' ·')}</span>
      </span>
      {saved?.startAtLaunch && (
        <span className="forward-mark" role="img" aria-label="Starts at launch" title="Starts at launch">
          <Zap aria-hidden />
        </span>
      )}
      {exposed.length > 0 && (
        <span className="badge" title={`Listens on ${exposed.join(', ')}`}>
          On the network
        </span>
      )}
    </div>
  );
}

function Running({ forward, savedId }: { forward: ForwardState; savedId?: string }): ReactNode {
  const { spec, pod, status } = forward;
  return (
    <>
      <div className="forward-line muted">
        <Route forward={forward} />
        {spec.tls && <CertificateLink tls={spec.tls} />}
        {spec.context === DEMO_CONTEXT && pod && (
          <Button
            variant="quiet"
            icon={RotateCw}
            onPress={() => send('demo.restartPod', { namespace: spec.namespace, name: pod })}
          >
            Restart this pod
          </Button>
        )}
        {status.phase !== 'failed' && <Traffic forward={forward} />}
      </div>
      <Reason forward={forward} savedId={savedId} />
      <LastError forward={forward} />
    </>
  );
}

function Planned({ spec, withPlace }: { spec: ForwardSpec; withPlace: boolean }): ReactNode {
  const [addresses, place] = [plannedAddresses(spec), `${contextLabel(spec.context)} / ${spec.namespace}`];
  return (
    <span className="forward-planned muted truncate" title={`${addresses} · ${place}`}>
      <code>{addresses}</code> {withPlace && place}
    </span>
  );
}

function Row(entry: Entry): ReactNode {
  const { id, saved, forward } = entry;
  const spec = entry.saved ? entry.saved.spec : entry.forward.spec;
  const [expanded, setExpanded] = useState(false);
  const element = useRef<HTMLElement>(null);
  const revealRequest = useRevealed(({ request }) =>
    request && [id, forward?.id].includes(request.id) ? request : undefined,
  );
  useEffect(() => {
    if (!revealRequest) return;
    element.current?.scrollIntoView({ block: 'nearest' });
    element.current?.animate([{ background: 'var(--accent-soft)' }, {}], { duration: 1200, easing: 'ease-in' });
    forgetRequest(revealRequest);
  }, [revealRequest]);
  const failed = forward?.status.phase === 'failed';
  useEffect(() => {
    // The row has grown by its reason, which may now be out of view.
    if (failed) element.current?.scrollIntoView({ block: 'nearest' });
  }, [failed]);
  const { tone, word } = forward ? PHASES[forward.status.phase] : STOPPED;
  const remotes = spec.ports.map(({ remote }) => remote).join(', ');
  const name = saved?.name ?? `${spec.target.kind} ${spec.target.name} port ${remotes}`;

  return (
    <article ref={element} className="forward" aria-label={name} data-row>
      {forward ? (
        <IconButton
          icon={expanded ? ChevronDown : ChevronRight}
          label="Event log"
          aria-expanded={expanded}
          onPress={() => setExpanded(!expanded)}
        />
      ) : (
        <span />
      )}
      <Title entry={entry} spec={spec} />
      {forward?.ports.length ? (
        <div>
          {forward.ports.map((port) => (
            <Address key={port.local} port={port} spec={spec} />
          ))}
        </div>
      ) : (
        <Planned spec={spec} withPlace={!forward} />
      )}
      <span role="status" className="forward-status">
        <Status tone={tone}>{word}</Status>
      </span>
      <RowActions entry={entry} name={name} />
      {forward && <Running forward={forward} savedId={saved?.id} />}
      {forward && expanded && <EventLog events={forward.events} />}
    </article>
  );
}

export const ForwardRow = memo(Row);
