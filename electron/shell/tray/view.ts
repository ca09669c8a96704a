import type { ForwardSpec, ForwardState, ForwardStatus } from '../../../shared/forward';
import type { SavedState } from '../../../shared/saved';
import { oneLine } from '../../base/text';

export type Health = 'idle' | 'good' | 'pending' | 'bad';

export interface Toggle {
  kind: 'group' | 'saved' | 'unsaved';
  id: string;
  label: string;
  on: boolean;
}

/** All that the tray shows, as plain data, so that two can be compared. */
export interface TrayView {
  health: Health;
  summary: string;
  groups: { label: string; toggles: Toggle[] }[];
  loose: Toggle[];
}

const PHASES: ForwardStatus['phase'][] = ['failed', 'reconnecting', 'waiting', 'starting', 'active'];

/** A menu reads a single `&` as the mark of a shortcut letter. */
const menuText = (name: string): string => oneLine(name, 48).replaceAll('&', '&&');

/** A forward of the menu: saved, running, or both. */
interface Item {
  kind: 'saved' | 'unsaved';
  id: string;
  name: string;
  spec: ForwardSpec;
  forward?: ForwardState;
}

/** What may tell two forwards of one name apart. A long context, such as an ARN, differs at its end. */
const TRAITS: ((spec: ForwardSpec) => string)[] = [
  ({ context }) => (context.length > 40 ? `…${context.slice(-40)}` : context),
  ({ namespace }) => namespace,
  ({ target }) => target.selector ?? `${target.kind}/${target.name}`,
  ({ ports }) => `port ${ports.map(({ remote }) => remote).join(', ')}`,
];

function labelOf({ name, spec, forward }: Item, namesakes: Item[]): string {
  const traits = TRAITS.filter((trait) => namesakes.some((other) => trait(other.spec) !== trait(spec)));
  const title = [name, ...traits.map((trait) => trait(spec))].map(menuText).join(' · ');
  if (!forward) return title;
  const ports = forward.ports.slice(0, 3).map(({ local }) => `:${local}`);
  const { phase } = forward.status;
  return [title, ...ports, ...(phase === 'active' ? [] : [`(${phase})`])].join(' ');
}

/** The items of one menu. Staging and production must not look alike there. */
function togglesOf(items: Item[]): Toggle[] {
  const byName = new Map<string, Item[]>();
  for (const item of items) if (!byName.get(item.name)?.push(item)) byName.set(item.name, [item]);
  return items.map((item) => ({
    kind: item.kind,
    id: item.id,
    label: labelOf(item, byName.get(item.name) ?? []),
    on: item.forward !== undefined,
  }));
}

function healthOf(forwards: ForwardState[]): Health {
  if (forwards.length === 0) return 'idle';
  if (forwards.some(({ status }) => status.phase === 'failed')) return 'bad';
  return forwards.every(({ status }) => status.phase === 'active') ? 'good' : 'pending';
}

function summaryOf(forwards: ForwardState[]): string {
  const counts = PHASES.flatMap((phase) => {
    const count = forwards.filter(({ status }) => status.phase === phase).length;
    return count > 0 ? `${count} ${phase}` : [];
  });
  return counts.length > 0 ? `Forwards: ${counts.join(', ')}` : 'No forwards running';
}

export function trayView(forwards: ForwardState[], saved: SavedState): TrayView {
  const byId = new Map(forwards.map((forward) => [forward.id, forward]));
  const itemOf = ({ id, name, spec, runningId = '' }: SavedState['forwards'][number]): Item => ({
    kind: 'saved',
    id,
    name,
    spec,
    forward: byId.get(runningId),
  });
  const groups = saved.groups.flatMap(({ id, name }) => {
    const members = saved.forwards.filter(({ groupId }) => groupId === id).map(itemOf);
    if (members.length === 0) return [];
    const started = members.flatMap(({ forward }) => forward ?? []);
    const running = started.filter(({ status }) => status.phase !== 'failed').length;
    const toggles: Toggle[] = [];
    if (running < members.length) toggles.push({ kind: 'group', id, label: 'Start all', on: false });
    if (started.length > 0) toggles.push({ kind: 'group', id, label: 'Stop all', on: true });
    const label = `${menuText(name)} (${running} of ${members.length})`;
    return { label, toggles: [...toggles, ...togglesOf(members)] };
  });
  const ungrouped = saved.forwards.filter(({ groupId }) => !saved.groups.some(({ id }) => id === groupId));
  const savedIds = new Set(saved.forwards.map(({ runningId }) => runningId));
  const unsaved = forwards
    .filter(({ id }) => !savedIds.has(id))
    .map((forward): Item => {
      const { id, spec } = forward;
      return { kind: 'unsaved', id, name: `${spec.target.kind}/${spec.target.name}`, spec, forward };
    });
  const loose = togglesOf([...ungrouped.map(itemOf), ...unsaved]);
  return { health: healthOf(forwards), summary: summaryOf(forwards), groups, loose };
}
