import type { TreeNode } from '../../../shared/kustomize';
import { withRef } from '../../../shared/source/edit';
import { isFullCommit } from '../git/refs';
import { hideInSuggestion } from '../hide';
import type { Visit } from './walk';

/** Offers to pin each git URL to the commit that it gave. It is for a tree that builds, since a pin mends nothing. */
export function offerPins(visits: Visit[], onNode: (node: TreeNode) => void): void {
  for (const visit of visits) {
    const { target, node } = visit;
    if (target.is !== 'folder' || target.url === undefined || !target.git || isFullCommit(target.git.ref)) continue;
    const { ref, commit } = target.git;
    const reason = `Pin ${ref || 'the default branch'} to its commit, ${commit.slice(0, 7)}, so that the result cannot change.`;
    const suggestions = [...target.suggestions, { url: withRef(target.url, commit), reason }];
    visit.target = { ...target, suggestions };
    visit.node = { ...node, suggestions: suggestions.map(hideInSuggestion) };
    onNode(visit.node);
  }
}
