import { ExternalLink, RotateCw, ShieldCheck, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { DEMO_CONTEXT } from '../../shared/cluster';
import type { BoundPort, ForwardSpec, ForwardState, LocalTls } from '../../shared/forward';
import { beyondLoopback } from '../../shared/forward-spec';
import { useEditing } from '../saved/editing';
import { NameInput } from '../saved/name-input';
import type { Entry } from '../saved/sections';
import { send } from '../state/commands';
import { showCertificate } from '../state/navigation';
import { useApp } from '../state/store';
import { Button, IconButton } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { placeLabel } from '../ui/format';
import { LastError, Reason } from './forward-details';
import { browserUrl, localAddress, plannedAddresses, targetSummary } from './forward-facts';
import { Traffic } from './traffic';

const TRANSPORTS = { websocket: 'WebSocket', spdy: 'SPDY' };

export function Address({ port, spec }: { port: BoundPort; spec: ForwardSpec }): ReactNode {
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
    placeLabel(spec),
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

export function Title({ entry: { id, saved }, spec }: { entry: Entry; spec: ForwardSpec }): ReactNode {
  const renaming = useEditing(({ renamedId }) => renamedId === id);
  if (saved && renaming) {
    return <NameInput label="Name" name={saved.name} onRename={(name) => send('saved.rename', { id, name })} />;
  }
  const name = saved?.name ?? spec.target.name;
  const summary = targetSummary(spec);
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
    </div>
  );
}

function Exposure({ spec }: { spec: ForwardSpec }): ReactNode {
  const exposed = beyondLoopback(spec.addresses);
  if (exposed.length === 0) return null;
  return (
    <span className="badge" title={`Listens on ${exposed.join(', ')}`}>
      On the network
    </span>
  );
}

export function Running({ forward, savedId }: { forward: ForwardState; savedId?: string }): ReactNode {
  const { spec, pod, status } = forward;
  return (
    <>
      <div className="forward-line muted">
        <Exposure spec={spec} />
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

export function Planned({ spec, stopped }: { spec: ForwardSpec; stopped: boolean }): ReactNode {
  const [addresses, place] = [plannedAddresses(spec), placeLabel(spec)];
  return (
    <span className="forward-planned muted" title={`${addresses} · ${place}`}>
      <code className="truncate">{addresses}</code> {stopped && <Exposure spec={spec} />}
      {stopped && <span className="truncate">{place}</span>}
    </span>
  );
}
