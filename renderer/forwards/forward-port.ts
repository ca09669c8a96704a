import type { DeclaredPort, Resource } from '../../shared/cluster';
import { send } from '../state/commands';
import type { Outcome } from '../state/outcome';
import { useApp } from '../state/store';
import { findForwarded, findSaved, specFor } from './forward-facts';

/** Finds the forward that serves this port, or starts the saved one, or else a new one. `show` hears which. */
export function forwardPort(
  context: string,
  resource: Resource,
  port: DeclaredPort,
  show: (forward: Exclude<Outcome, { kind: 'done' }>) => void,
): void {
  const follow = (id: string): void => show({ kind: 'forward', id, name: `${resource.name}:${port.port}` });
  const state = useApp.getState();
  const forwarded = findForwarded(state.forwards.values(), context, resource, port);
  const saved = findSaved(state.saved.forwards, context, resource, port);
  if (forwarded) follow(forwarded.id);
  else if (saved) send('saved.start', { id: saved.id }, () => show({ kind: 'saved', id: saved.id, name: saved.name }));
  else send('forward.start', specFor(context, resource, { remote: port.port, local: 'auto' }), follow);
}
