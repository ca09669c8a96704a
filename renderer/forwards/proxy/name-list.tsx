import { ExternalLink, Globe } from 'lucide-react';
import { useState, type KeyboardEvent, type ReactNode } from 'react';
import type { ProxyName } from '../../../shared/proxy';
import { browserUrl, clusterName } from '../../../shared/proxy-url';
import { send } from '../../state/commands';
import { CopyButton } from '../../ui/copy-button';
import { countOf } from '../../ui/format';
import { Placeholder } from '../../ui/placeholder';
import { BUTTON_STEPS, ROW_STEPS } from '../../ui/rows';
import { NothingMatches, SearchBox } from '../../ui/search';
import { Status, ToneIcon } from '../../ui/status';
import { servesTls } from '../status/forward-facts';

/** Past this many, typing finds a name sooner than scrolling does. */
const MAX_SHOWN = 100;

interface RowProps {
  name: ProxyName;
  proxyPort: number;
  tabbable: boolean;
  onFocus: () => void;
}

function NameRow({ name, proxyPort, tabbable, onFocus }: RowProps): ReactNode {
  const { id, ports, inUse, connections, lastError } = name;
  return (
    <li aria-label={id} onFocus={onFocus}>
      <span className="proxy-entry">
        <span className="proxy-name">
          <code>{clusterName(name)}</code>
          <CopyButton text={clusterName(name)} tabbable={tabbable} />
        </span>
        <span className="resource-ports">
          {ports.length === 0 && <span className="muted">No declared ports</span>}
          {ports.map(({ port, name: portName }) => {
            const words = (
              <>
                <span className="mono">{port}</span>
                {portName && <span className="muted truncate">{portName}</span>}
              </>
            );
            // A name under localhost is served over plain HTTP only.
            if (servesTls(port, portName)) {
              return (
                <span key={port} className="port unavailable" title="HTTPS needs the browser settings below">
                  {words}
                </span>
              );
            }
            const url = browserUrl(name, proxyPort, port);
            return (
              <button
                key={port}
                className="port"
                title={url}
                tabIndex={tabbable ? 0 : -1}
                aria-label={`Open ${id} port ${port} in the browser`}
                onClick={() => send('desktop.openLink', { url })}
              >
                {words}
                <ExternalLink aria-hidden />
              </button>
            );
          })}
        </span>
      </span>
      {inUse && <Status tone="good">{connections > 0 ? `In use · ${connections} open` : 'In use'}</Status>}
      {lastError && (
        <p className="proxy-error selectable">
          <ToneIcon tone="bad" />
          {lastError.message}
        </p>
      )}
    </li>
  );
}

/** Tab stops at one row; the arrow keys move between rows and along them. */
export function NameList({ names, proxyPort }: { names: ProxyName[]; proxyPort: number }): ReactNode {
  const [query, setQuery] = useState('');
  const [currentId, setCurrentId] = useState<string>();
  const words = query.toLowerCase().split(/\s+/);
  const found = names.filter((name) =>
    words.every((word) => `${clusterName(name)}${name.inUse ? ' in use' : ''}`.includes(word)),
  );
  const shown = found.slice(0, MAX_SHOWN);
  const current = Math.max(
    0,
    shown.findIndex(({ id }) => id === currentId),
  );
  const onKeyDown = (event: KeyboardEvent): void => {
    const [rowStep, buttonStep] = [ROW_STEPS[event.key], BUTTON_STEPS[event.key]];
    if (!rowStep && !buttonStep) return;
    event.preventDefault();
    const row = event.currentTarget.children[Math.min(Math.max(current + (rowStep ?? 0), 0), shown.length - 1)];
    const buttons = [...(row?.querySelectorAll('button') ?? [])];
    buttons[buttonStep ? buttons.findIndex((button) => button === event.target) + buttonStep : 0]?.focus();
  };
  if (names.length === 0) {
    return (
      <div className="proxy-names">
        <Placeholder icon={Globe} title="No names to show">
          <p>A service shows here as soon as Fairlead can list it.</p>
        </Placeholder>
      </div>
    );
  }
  return (
    <>
      <SearchBox label="Find a name, or those in use" value={query} onChange={setQuery} />
      <div className="proxy-names">
        {found.length === 0 ? (
          <NothingMatches onClear={() => setQuery('')} />
        ) : (
          <ul aria-label="Names" onKeyDownCapture={onKeyDown}>
            {shown.map((name, index) => (
              <NameRow
                key={name.id}
                name={name}
                proxyPort={proxyPort}
                tabbable={index === current}
                onFocus={() => setCurrentId(name.id)}
              />
            ))}
          </ul>
        )}
        {found.length > MAX_SHOWN && (
          <p className="muted">Search to find the other {countOf(found.length - MAX_SHOWN, 'name')}.</p>
        )}
      </div>
    </>
  );
}
