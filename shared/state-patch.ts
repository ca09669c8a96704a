import { INITIAL_STATE, type AppState, type Items, type Values } from './app-state';

interface CollectionPatch<Item> {
  put: Item[];
  remove: string[];
}

export type CollectionPatches<Names extends keyof Items = keyof Items> = {
  [Name in Names]?: CollectionPatch<Items[Name]>;
};

export interface StatePatch {
  /** A snapshot replaces all that came before it. */
  snapshot: boolean;
  values: Partial<Values>;
  collections: CollectionPatches;
}

/** Compares by object identity, which engines keep for unchanged items. Undefined means no change. */
export function diffCollection<Item>(
  before: ReadonlyMap<string, Item>,
  after: ReadonlyMap<string, Item>,
): CollectionPatch<Item> | undefined {
  const patch: CollectionPatch<Item> = { put: [], remove: [] };
  for (const [id, item] of after) if (before.get(id) !== item) patch.put.push(item);
  for (const id of before.keys()) if (!after.has(id)) patch.remove.push(id);
  return patch.put.length + patch.remove.length > 0 ? patch : undefined;
}

function patchCollection<Item extends { id: string }>(
  before: ReadonlyMap<string, Item>,
  patch: CollectionPatch<Item> | undefined,
): ReadonlyMap<string, Item> {
  if (!patch) return before;
  const after = new Map(before);
  for (const id of patch.remove) after.delete(id);
  for (const item of patch.put) after.set(item.id, item);
  return after;
}

export function applyPatch(state: AppState, { snapshot, values, collections }: StatePatch): AppState {
  const base = snapshot ? INITIAL_STATE : state;
  return {
    ...base,
    ...values,
    resources: patchCollection(base.resources, collections.resources),
    forwards: patchCollection(base.forwards, collections.forwards),
    proxies: patchCollection(base.proxies, collections.proxies),
    certificates: patchCollection(base.certificates, collections.certificates),
    references: patchCollection(base.references, collections.references),
    secrets: patchCollection(base.secrets, collections.secrets),
    secretChecks: patchCollection(base.secretChecks, collections.secretChecks),
    authorities: patchCollection(base.authorities, collections.authorities),
  };
}
