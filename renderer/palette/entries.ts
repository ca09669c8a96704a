import { CirclePlay, CircleStop, Copy, Plug, RotateCw, type LucideIcon } from 'lucide-react';
import type { Resource } from '../../shared/cluster';
import { TARGET_KINDS, type ForwardSpec, type ForwardState } from '../../shared/forward';
import type { SavedState } from '../../shared/saved';
import { KIND_LABELS } from '../forwards/catalog-rows';
import { localAddress, PHASES } from '../forwards/forward-facts';
import { forwardPort } from '../forwards/forward-port';
import { send } from '../state/commands';
import { tell } from '../state/outcome';
import { contextLabel, countOf } from '../ui/format';
import { searchable, type Searchable } from './search';

/** One row of the palette, read as "verb title". */
export interface Entry extends Searchable {
  id: string;
  icon: LucideIcon;
  verb: string;
  title: string;
  detail: string;
  run(): void;
}

const subjectOf = ({ target, ports }: ForwardSpec): string =>
  `${target.name}:${ports.map(({ remote }) => remote).join(',')}`;

const placeOf = ({ context, namespace }: ForwardSpec): string => `${contextLabel(context)} · ${namespace}`;

function entriesOf(context: string, resource: Resource): Entry[] {
  const { id, kind, name, namespace, ports, unforwardable } = resource;
  if (unforwardable) return [];
  return ports
    .filter(({ protocol }) => protocol === 'TCP')
    .map((port, index) => ({
      id: `${id}/${index}`,
      icon: Plug,
      verb: 'Forward',
      title: `${name}:${port.port}`,
      detail: [port.name, KIND_LABELS[kind], namespace].filter(Boolean).join(' · '),
      ...searchable(name, 'forward', kind, kind === 'service' ? 'svc' : '', namespace, port.port, port.name),
      run: () => forwardPort(context, resource, port, tell),
    }));
}

/** A resource that has not changed is the same object, so one pod's change does not redo thousands. */
const made = new WeakMap<Resource, { context: string; entries: Entry[] }>();

/** Services first and pods last, as in the catalog. */
export function portEntries(context: string, resources: Iterable<Resource>): Entry[] {
  const all = [...resources];
  return TARGET_KINDS.flatMap((kind) => all.filter((resource) => resource.kind === kind)).flatMap((resource) => {
    const known = made.get(resource);
    if (known?.context === context) return known.entries;
    const entries = entriesOf(context, resource);
    made.set(resource, { context, entries });
    return entries;
  });
}

export function savedEntries({ groups, forwards }: SavedState, states: ReadonlyMap<string, ForwardState>): Entry[] {
  const ofGroups = groups.flatMap(({ id, name }) => {
    const members = forwards.filter(({ groupId }) => groupId === id);
    const started = members.flatMap(({ runningId }) => states.get(runningId ?? '') ?? []);
    const running = started.filter(({ status }) => status.phase !== 'failed').length;
    const entry = (verb: string, icon: LucideIcon, run: () => void): Entry => ({
      id: `${verb}/group/${id}`,
      icon,
      verb,
      title: name,
      detail: `Group · ${running} of ${countOf(members.length, 'forward')} running`,
      ...searchable(name, verb, 'group'),
      run,
    });
    const start = (): void => send('saved.startGroup', { id }, () => tell({ kind: 'group', id, name }));
    const stop = (): void => send('saved.stopGroup', { id }, () => tell({ kind: 'done', text: `Stopped ${name}.` }));
    return [
      ...(running < members.length ? [entry('Start', CirclePlay, start)] : []),
      ...(started.length > 0 ? [entry('Stop', CircleStop, stop)] : []),
    ];
  });
  const stopped = forwards
    .filter(({ runningId }) => runningId === undefined)
    .map(({ id, name, spec }) => ({
      id: `saved/${id}`,
      icon: CirclePlay,
      verb: 'Start',
      title: name,
      detail: `Saved · ${placeOf(spec)}`,
      ...searchable(
        name,
        'start saved',
        spec.target.name,
        placeOf(spec),
        ...spec.ports.flatMap(({ remote, local }) => [remote, typeof local === 'number' ? local : '']),
      ),
      run: () => send('saved.start', { id }, () => tell({ kind: 'saved', id, name })),
    }));
  return [...ofGroups, ...stopped];
}

/** Copy or Retry comes before Stop, so that a name and Enter never cut a connection. */
export function runningEntries(forwards: Iterable<ForwardState>, saved: SavedState): Entry[] {
  return [...forwards].flatMap(({ id, spec, ports, status }) => {
    const kept = saved.forwards.find(({ runningId }) => runningId === id);
    const title = kept?.name ?? subjectOf(spec);
    const addresses = ports.map(localAddress);
    const numbers = ports.flatMap(({ remote, local }) => [remote, local]);
    const words = (verb: string): Searchable =>
      searchable(kept?.name ?? spec.target.name, verb, 'running', spec.target.name, placeOf(spec), ...numbers);
    const stopped = (): void => tell({ kind: 'done', text: `Stopped ${title}.` });
    const retry: Entry = {
      id: `retry/${id}`,
      icon: RotateCw,
      verb: 'Retry',
      title,
      detail: `Failed · ${placeOf(spec)}`,
      ...words('retry start'),
      run: () => send('forward.retry', { id }, () => tell({ kind: 'forward', id, name: title })),
    };
    return [
      ...(status.phase === 'failed' ? [retry] : []),
      ...addresses.map((text) => ({
        id: `copy/${id}/${text}`,
        icon: Copy,
        verb: 'Copy the address of',
        title,
        detail: text,
        ...words('copy address'),
        run: () => send('desktop.copy', { text }, () => tell({ kind: 'done', text: `Copied ${text}.` })),
      })),
      {
        id: `stop/${id}`,
        icon: CircleStop,
        verb: 'Stop',
        title,
        detail: `${PHASES[status.phase].word} · ${placeOf(spec)}`,
        ...words('stop'),
        run: () => (kept ? send('saved.stop', { id: kept.id }, stopped) : send('forward.stop', { id }, stopped)),
      },
    ];
  });
}
