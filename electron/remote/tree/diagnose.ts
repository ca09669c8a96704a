import type { TreeNode } from '../../../shared/kustomize';
import type { Problem } from '../../../shared/problem';
import { toProblem } from '../../base/failure';
import type { Resolution } from '../contract';
import { hideInProblem } from '../hide';
import { readObjects } from '../objects';
import { parseLongYaml } from '../yaml-limits';
import { utf8Text } from './kustomization';
import type { Visit } from './walk';

async function faultIn({ target, link }: Visit): Promise<Problem | undefined> {
  if (target.is === 'folder') return target.source.doubt;
  if (target.is !== 'file' || !link || link.reference.role === 'data') return undefined;
  const { bytes, converted, label } = target.source;
  try {
    const text = utf8Text(converted ?? bytes, label);
    if (link.reference.role === 'yaml') await parseLongYaml(text, label);
    // kustomize lets a file with no objects pass.
    else if (/^[ \t]*(?!---|\.\.\.|\{\}|null\s*$)[^\s#]/m.test(text) && !/^items: *\[\]/m.test(text))
      await readObjects(bytes, label);
    return undefined;
  } catch (error) {
    return toProblem(error);
  }
}

/**
 * Marks the files whose content is at fault. It is for when there is no build to show: otherwise kustomize has read
 * them all, faster and by its own rules.
 */
export async function markFaults(
  visits: Visit[],
  signal: AbortSignal,
  onNode: (node: TreeNode) => void,
): Promise<void> {
  const seen = new Set<unknown>();
  for (const visit of visits) {
    signal.throwIfAborted();
    if (visit.node.problem || seen.has(visit.target.source)) continue;
    seen.add(visit.target.source);
    const problem = await faultIn(visit);
    if (!problem) continue;
    visit.node = { ...visit.node, state: 'failed', problem: hideInProblem(problem) };
    onNode(visit.node);
  }
}

/** The first broken reference, or else the first that needs Helm or a plugin. */
export function rootCause(visits: Visit[]): Resolution['failure'] {
  const { node } =
    visits.find((each) => each.node.state === 'failed') ?? visits.find((each) => each.node.problem) ?? {};
  if (!node?.problem) return undefined;
  const where = node.origin ? ` See line ${node.origin.line} of ${node.origin.file}.` : '';
  const refersToItself = node.file !== undefined && node.problem.message.startsWith(node.file);
  return {
    problem: { ...node.problem, message: node.problem.message + (refersToItself ? '' : where) },
    nodeId: node.id,
  };
}
