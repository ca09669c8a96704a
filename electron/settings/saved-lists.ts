// The changes to the saved lists that touch many entries. Each gives new lists, and starts or stops nothing.
import { randomUUID } from 'node:crypto';
import type { ContextInfo } from '../../shared/cluster';
import { withNamespace } from '../../shared/forward-spec';
import type { Group, ImportChoice, ImportPlan, SavedDraft, SavedForward } from '../../shared/saved';
import { savedDraft, savedName } from '../../shared/saved-schemas';
import { checked } from '../base/checked';
import { Failure } from '../base/failure';
import { checkAddresses } from '../forward/local/listeners';
import type { Settings } from './schema';
import { SpecIndex } from './specs';

type SavedLists = Pick<Settings, 'groups' | 'forwards'>;

/** What was deleted, and where it stood. */
export interface Deletion {
  group?: { item: Group; index: number };
  forwards: { item: SavedForward; index: number }[];
}

export const groupNamed = (groups: Group[], name: string): Group | undefined =>
  groups.find((each) => each.name.toLowerCase() === name.toLowerCase());

export const checkedGroupName = (text: string): string => checked(savedName, text, "The group's name");

export function checkedDraft({ name, groupId, spec, startAtLaunch }: SavedDraft): SavedDraft {
  const draft = checked(savedDraft, { name, ...(groupId && { groupId }), spec, startAtLaunch });
  checkAddresses(draft.spec.addresses);
  return draft;
}

export function without(
  { groups, forwards }: SavedLists,
  ids: string[],
  group?: Group,
): { lists: SavedLists; deletion: Deletion } {
  return {
    lists: {
      groups: groups.filter((each) => each !== group),
      forwards: forwards.filter(({ id }) => !ids.includes(id)),
    },
    deletion: {
      group: group && { item: group, index: groups.indexOf(group) },
      forwards: forwards.flatMap((item, index) => (ids.includes(item.id) ? [{ item, index }] : [])),
    },
  };
}

/** If a group of the same name has been made meanwhile, the forwards join that. */
export function withRestored(lists: SavedLists, { group, forwards: deleted }: Deletion): SavedLists {
  const namesake = group && groupNamed(lists.groups, group.item.name);
  const groups = group && !namesake ? lists.groups.toSpliced(group.index, 0, group.item) : lists.groups;
  const forwards = [...lists.forwards];
  for (const { item, index } of deleted) forwards.splice(index, 0, namesake ? { ...item, groupId: namesake.id } : item);
  return { groups, forwards };
}

/** With all of the plan, less what the chosen contexts turn into duplicates. */
export function withImported(
  { groups, forwards }: SavedLists,
  plan: ImportPlan,
  choice: ImportChoice,
  contexts: ContextInfo[],
): SavedLists {
  const groupName = choice.groupName?.trim() && checkedGroupName(choice.groupName);
  const group = groupName ? (groupNamed(groups, groupName) ?? { id: randomUUID(), name: groupName }) : undefined;
  const known = new SpecIndex(forwards);
  const added: SavedForward[] = [];
  for (const { name, spec } of plan.forwards) {
    const context = choice.contexts.find(({ from }) => from === spec.context)?.to ?? spec.context;
    if (!context) throw new Failure('context-required', `"${name}" names no context. Choose one for it.`);
    const draft = checkedDraft({ name, spec: withNamespace({ ...spec, context }, contexts), startAtLaunch: false });
    if (known.find(draft.spec)) continue;
    known.add(draft);
    added.push({ id: randomUUID(), ...draft, ...(group && { groupId: group.id }) });
  }
  return { groups: group && !groups.includes(group) ? [...groups, group] : groups, forwards: [...forwards, ...added] };
}
