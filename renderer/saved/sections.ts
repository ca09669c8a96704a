import type { ForwardState } from '../../shared/forward';
import type { Group, SavedForward, SavedState } from '../../shared/saved';
import type { Tone } from '../ui/status';

/** A row of the list: saved, running, or both. */
export type Entry =
  | { id: string; saved: SavedForward; forward?: ForwardState }
  | { id: string; saved?: undefined; forward: ForwardState };

interface Sections {
  groups: { group: Group; entries: Entry[] }[];
  /** The saved forwards in no group, then the running ones that are not saved. */
  others: Entry[];
}

export function sectionsOf(state: SavedState, forwards: ReadonlyMap<string, ForwardState>): Sections {
  const groups = new Map(
    state.groups.map((group): [string, Sections['groups'][number]] => [group.id, { group, entries: [] }]),
  );
  const others: Entry[] = [];
  const unsaved = new Map(forwards);
  for (const saved of state.forwards) {
    const { id, groupId = '', runningId = '' } = saved;
    (groups.get(groupId)?.entries ?? others).push({ id, saved, forward: forwards.get(runningId) });
    unsaved.delete(runningId);
  }
  for (const [id, forward] of unsaved) others.push({ id, forward });
  return { groups: [...groups.values()], others };
}

/** The worst state among a group's forwards decides its tone. */
export function healthOf(entries: Entry[]): { tone: Tone; words: string } {
  const phases = entries.flatMap(({ forward }) => forward?.status.phase ?? []);
  const count = (...wanted: typeof phases): number => phases.filter((phase) => wanted.includes(phase)).length;
  if (phases.length === 0) return { tone: 'neutral', words: entries.length > 0 ? 'Stopped' : 'Empty' };
  if (count('failed') > 0) return { tone: 'bad', words: `${count('failed')} failed` };
  const words = `${count('active')}/${entries.length} active`;
  if (count('waiting', 'reconnecting') > 0) return { tone: 'pending', words };
  return { tone: count('starting') > 0 ? 'busy' : 'good', words };
}
