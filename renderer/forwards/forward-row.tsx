import {
  ArrowDown,
  ArrowUp,
  ChevronDown,
  ChevronRight,
  CircleStop,
  ExternalLink,
  RotateCw,
  ShieldCheck,
} from 'lucide-react';
import { memo, useEffect, useRef, useState, type ReactNode } from 'react';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { BoundPort, ForwardSpec, ForwardState, LocalTls } from '../../shared/forward';
import { isLoopbackAddress } from '../../shared/forward-syntax';
import { send } from '../state/commands';
import { showCertificate } from '../state/navigation';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { contextLabel, formatBytes } from '../ui/format';
import { Status } from '../ui/status';
import { EventLog, LastError, Reason } from './forward-details';
import { browserUrl, localAddress, PHASES } from './forward-facts';
import { useRevealed } from './reveal';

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

function Traffic({ forward }: { forward: ForwardState }): ReactNode {
  return (
    <span className="forward-traffic">
      <span title="Open connections">{forward.connections} open</span>
      <span title="Sent">
        <ArrowUp role="img" aria-label="Sent" /> {formatBytes(forward.bytesSent)}
      </span>
      <span title="Received">
        <ArrowDown role="img" aria-label="Received" /> {formatBytes(forward.bytesReceived)}
      </span>
    </span>
  );
}

function Row({ forward }: { forward: ForwardState }): ReactNode {
  const { id, spec, status, pod } = forward;
  const [expanded, setExpanded] = useState(false);
  const element = useRef<HTMLElement>(null);
  const revealRequest = useRevealed(({ request }) => (request?.id === id ? request : undefined));
  useEffect(() => {
    if (!revealRequest) return;
    element.current?.scrollIntoView({ block: 'nearest' });
    element.current?.animate([{ background: 'var(--accent-soft)' }, {}], { duration: 1200, easing: 'ease-in' });
  }, [revealRequest]);
  const failed = status.phase === 'failed';
  useEffect(() => {
    // The row has grown by its reason, which may now be out of view.
    if (failed) element.current?.scrollIntoView({ block: 'nearest' });
  }, [failed]);
  const { tone, word } = PHASES[status.phase];
  const remotes = spec.ports.map(({ remote }) => remote).join(', ');
  const target = `${spec.target.kind} ${spec.target.name} port ${remotes}`;
  const exposed = spec.addresses.filter((address) => !isLoopbackAddress(address));

  return (
    <article ref={element} className="forward" aria-label={target}>
      <IconButton
        icon={expanded ? ChevronDown : ChevronRight}
        label="Event log"
        aria-expanded={expanded}
        onPress={() => setExpanded(!expanded)}
      />
      <div className="forward-title">
        <span className="truncate" title={target}>
          <strong>{spec.target.name}</strong>{' '}
          <span className="muted">
            {spec.target.kind} · {remotes}
          </span>
        </span>
        {exposed.length > 0 && (
          <span className="badge" title={`Listens on ${exposed.join(', ')}`}>
            On the network
          </span>
        )}
      </div>
      <div>
        {forward.ports.map((port) => (
          <Address key={port.local} port={port} spec={spec} />
        ))}
      </div>
      <span role="status" className="forward-status">
        <Status tone={tone}>{word}</Status>
      </span>
      <div className="forward-actions">
        <Button variant="quiet" icon={CircleStop} onPress={() => send('forward.stop', { id })}>
          Stop
        </Button>
      </div>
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
        {!failed && <Traffic forward={forward} />}
      </div>
      <Reason forward={forward} />
      <LastError forward={forward} />
      {expanded && <EventLog events={forward.events} />}
    </article>
  );
}

export const ForwardRow = memo(Row);
