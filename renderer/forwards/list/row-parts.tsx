import { ExternalLink, RotateCw, ShieldCheck, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { DEMO_CONTEXT } from '../../../shared/cluster';
import type { BoundPort, ForwardSpec, ForwardState, LocalTls } from '../../../shared/forward';
import { beyondLoopback } from '../../../shared/forward-spec';
import { usesRelay } from '../../../shared/relay';
import { useEditing } from '../../state/editing';
import { NameInput } from './name-input';
import type { Entry } from '../../../shared/saved-sections';
import { send } from '../../state/commands';
import { showCertificate } from '../../state/navigation';
import { useApp } from '../../state/store';
import { Button, IconButton } from '../../ui/button';
import { NamespaceName } from '../../ui/context-name';
import { CopyButton } from '../../ui/copy-button';
import { namespaceLabel } from '../../ui/format';
import { LastError, Reason } from './forward-details';
import { browserUrl, localAddress, plannedAddresses, targetSummary } from '../status/forward-facts';
import { Traffic } from './traffic';

const TRANSPORTS = { websocket: 'WebSocket', spdy: 'SPDY' };

export function Address({ port, spec, udp }: { port: BoundPort; spec: ForwardSpec; udp: boolean }): ReactNode {
  const address = `${spec.tls ? 'https://' : ''}${localAddress(port)}`;
  return (
    <span className="forward-address">
      <code className="truncate">{address}</code>
      {udp && <span className="badge">UDP</span>}
      <CopyButton text={address} />
      {!udp && (
        <IconButton
          icon={ExternalLink}
          label="Open in browser"
          onPress={() => send('desktop.openLink', { url: browserUrl(port, spec) })}
        />
      )}
    </span>
  );
}

function Route({ forward }: { forward: ForwardState }): ReactNode {
  const { spec, pod, podNamespace = spec.namespace, ports, relay, transport } = forward;
  const podPorts = ports.flatMap(({ podPort }) => podPort ?? []).join(',');
  const podName = pod && podNamespace !== spec.namespace ? `${podNamespace}/${pod}` : pod;
  // A host is already named in the title.
  const end = spec.target.kind === 'host' ? undefined : (podName ?? relay?.to);
  const route = [
    end && (podPorts ? `${end}:${podPorts}` : end),
    usesRelay(spec) && `via ${relay?.pod ?? 'a relay'}`,
    spec.tls?.clientCa && 'Client certificate required',
    transport && TRANSPORTS[transport],
  ]
    .map((part) => (part ? ` · ${part}` : ''))
    .join('');
  return (
    <span className="forward-route truncate selectable" title={namespaceLabel(spec) + route}>
      <NamespaceName context={spec.context} namespace={spec.namespace} />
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

export function LaunchMark(): ReactNode {
  return (
    <span className="forward-mark" role="img" aria-label="Starts at launch" title="Starts at launch">
      <Zap aria-hidden />
    </span>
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
      {saved?.startAtLaunch && <LaunchMark />}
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

export function PortWarning({ text }: { text: string | undefined }): ReactNode {
  if (!text) return null;
  return (
    <div className="forward-line forward-reason tone-pending" role="alert">
      <p className="selectable">{text}</p>
    </div>
  );
}

export function Running({ forward, savedId }: { forward: ForwardState; savedId?: string }): ReactNode {
  const { spec, pod, podNamespace = spec.namespace, status } = forward;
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
            onPress={() => send('demo.restartPod', { namespace: podNamespace, name: pod })}
          >
            Restart this pod
          </Button>
        )}
        {status.phase !== 'failed' && <Traffic forward={forward} />}
      </div>
      {forward.ports.map(({ warning }, index) => (
        <PortWarning key={index} text={warning} />
      ))}
      <PortWarning text={forward.warning} />
      <Reason forward={forward} savedId={savedId} />
      <LastError forward={forward} />
    </>
  );
}

export function Planned({ spec, stopped }: { spec: ForwardSpec; stopped: boolean }): ReactNode {
  const [addresses, place] = [plannedAddresses(spec), namespaceLabel(spec)];
  return (
    <span className="forward-planned muted" title={`${addresses} · ${place}`}>
      <code className="truncate">{addresses}</code> {stopped && <Exposure spec={spec} />}
      {stopped && (
        <span className="truncate">
          <NamespaceName context={spec.context} namespace={spec.namespace} />
        </span>
      )}
    </span>
  );
}
