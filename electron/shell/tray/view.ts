import type { ForwardState, ForwardStatus } from '../../../shared/forward';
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

function labelOf(name: string, forward: ForwardState | undefined): string {
  if (!forward) return menuText(name);
  const ports = forward.ports.slice(0, 3).map(({ local }) => `:${local}`);
  const { phase } = forward.status;
  return [menuText(name), ...ports, ...(phase === 'active' ? [] : [`(${phase})`])].join(' ');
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
  const toggleOf = ({ id, name, runningId }: SavedState['forwards'][number]): Toggle => {
    const running = runningId === undefined ? undefined : byId.get(runningId);
    return { kind: 'saved', id, label: labelOf(name, running), on: running !== undefined };
  };
  const groups = saved.groups.flatMap(({ id, name }) => {
    const members = saved.forwards.filter(({ groupId }) => groupId === id).map(toggleOf);
    if (members.length === 0) return [];
    const running = members.filter(({ on }) => on).length;
    const toggles: Toggle[] = [];
    if (running < members.length) toggles.push({ kind: 'group', id, label: 'Start all', on: false });
    if (running > 0) toggles.push({ kind: 'group', id, label: 'Stop all', on: true });
    return { label: `${menuText(name)} (${running} of ${members.length})`, toggles: [...toggles, ...members] };
  });
  const ungrouped = saved.forwards.filter(({ groupId }) => !saved.groups.some(({ id }) => id === groupId));
  const savedIds = new Set(saved.forwards.map(({ runningId }) => runningId));
  const unsaved = forwards
    .filter(({ id }) => !savedIds.has(id))
    .map((forward): Toggle => {
      const { kind, name } = forward.spec.target;
      return { kind: 'unsaved', id: forward.id, label: labelOf(`${kind}/${name}`, forward), on: true };
    });
  const loose = [...ungrouped.map(toggleOf), ...unsaved];
  return { health: healthOf(forwards), summary: summaryOf(forwards), groups, loose };
}
