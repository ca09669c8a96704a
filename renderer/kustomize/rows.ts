import type { PreviewObject, TreeNode } from '../../shared/kustomize';

export type ObjectRow = { id: string; heading: string; count: number } | { id: string; object: PreviewObject };

/** Kinds in alphabetical order, each under a heading. Within one, objects keep the order of the output. */
export function objectRows(objects: PreviewObject[]): ObjectRow[] {
  return [...groupBy(objects, ({ kind }) => kind)]
    .toSorted(([a], [b]) => a.localeCompare(b))
    .flatMap(([kind, members]): ObjectRow[] => [
      { id: `kind ${kind}`, heading: kind, count: members.length },
      ...members.map((object) => ({ id: object.id, object })),
    ]);
}

export interface TreeRow {
  id: string;
  node: TreeNode;
  depth: number;
}

/** Depth first, with siblings in the order that they are written, whichever was fetched first. */
export function treeRows(nodes: Iterable<TreeNode>): TreeRow[] {
  const children = groupBy(nodes, ({ parentId }) => parentId);
  const under = (parentId: string | undefined, depth: number): TreeRow[] =>
    (children.get(parentId) ?? [])
      .toSorted((a, b) => (a.origin?.line ?? 0) - (b.origin?.line ?? 0))
      .flatMap((node) => [{ id: node.id, node, depth }, ...under(node.id, depth + 1)]);
  return under(undefined, 0);
}

function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
