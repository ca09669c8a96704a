// No shape of a Job's pod hides it from a selector. A PodDisruptionBudget that counts it either fails to sync, as a Job
// has no scale, or decides whether it may be evicted. A Service with publishNotReadyAddresses sends it traffic.
import type { Problem } from '../../../shared/problem';
import type { Cluster } from '../../cluster/cluster';
import { labelMatcher, type Labels } from '../../cluster/objects/selector';
import type { Summary } from '../../cluster/objects/summary';
import type { View } from '../../cluster/watch/view';
import { openView } from '../../cluster/watch/watch-store';

const KINDS = ['poddisruptionbudget', 'service'] as const;
type CheckedKind = (typeof KINDS)[number];

/** What is known of a namespace's objects of one kind. */
export interface Seen {
  kind: CheckedKind;
  items: Summary[];
  synced: boolean;
  problem?: Problem;
}

export type LabelVerdict =
  | { kind: 'refused'; problem: Problem }
  /** No answer yet, or none that is current. */
  | { kind: 'unknown'; problem?: Problem }
  /** `unchecked` says what the cluster would not show. */
  | { kind: 'allowed'; unchecked?: string };

const RULES: Record<CheckedKind, { name: string; harm: string; applies: (object: Summary) => boolean }> = {
  poddisruptionbudget: {
    name: 'PodDisruptionBudget',
    harm: 'which could stall node drains',
    applies: ({ selector }) => selector !== undefined,
  },
  service: {
    name: 'Service',
    harm: 'and would send it traffic, since it publishes addresses that are not ready',
    applies: ({ selector, publishesNotReady }) => Boolean(selector && publishesNotReady),
  },
};

const isWithheld = (problem: Problem | undefined): boolean => [403, 404].includes(problem?.httpStatus ?? 0);

function selectedBy(kind: CheckedKind, { name, namespace, selector }: Summary): Problem {
  const rule = RULES[kind];
  const next = selector
    ? `Give the relay labels that do not match "${selector}", or use another namespace.`
    : 'Its selector is empty, so forward to a host from another namespace, or have that selector narrowed.';
  return {
    code: 'relay-selected',
    message: `${rule.name} ${name} in namespace ${namespace} selects the relay's pod, ${rule.harm}. ${next}`,
  };
}

/**
 * Whether a pod with these labels may run. The user's labels are usually an app's, so they must be checked. With
 * Fairlead's alone it is like the pod of any Job that the user may create, and runs with a note of what was not checked.
 */
export function judgeLabels(labels: Labels, hasUserLabels: boolean, seen: Seen[]): LabelVerdict {
  for (const { kind, items } of seen) {
    // A selector that cannot be read here may match.
    const selects = ({ selector = '' }: Summary): boolean => labelMatcher(selector)?.(labels) ?? true;
    const found = items.filter(RULES[kind].applies).find(selects);
    if (found) return { kind: 'refused', problem: selectedBy(kind, found) };
  }
  const withheld = seen.filter(({ problem }) => isWithheld(problem));
  const open = seen.find((each) => !withheld.includes(each) && (each.problem || !each.synced));
  if (open) return { kind: 'unknown', problem: open.problem };
  if (withheld.length === 0) return { kind: 'allowed' };
  const names = withheld.map(({ kind }) => RULES[kind].name).join(' or ');
  const resources = withheld.map(({ kind }) => `${kind}s`).join(' and ');
  const unchecked = `Whether a ${names} selects it is not checked, since you cannot list ${resources} there.`;
  if (!hasUserLabels) return { kind: 'allowed', unchecked };
  const message = `A relay with labels of yours cannot start. ${unchecked} Ask for that permission, or remove the labels.`;
  return { kind: 'refused', problem: { code: 'relay-forbidden', message } };
}

/** Watches what could select a relay's pod, for as long as that pod may exist. */
export class LabelCheck {
  readonly #views: { kind: CheckedKind; view: View }[];

  constructor(
    cluster: Cluster,
    namespace: string,
    private readonly hasUserLabels: boolean,
    options: { pollMs: number; onChange: () => void },
  ) {
    this.#views = KINDS.map((kind) => ({ kind, view: openView(cluster, { ...options, query: { kind, namespace } }) }));
  }

  judge(labels: Labels): LabelVerdict {
    const seen = this.#views.map(({ kind, view }): Seen => {
      const problem = view.lastError?.problem;
      // Asking again for as long as the relay runs would only fill the audit log.
      if (!this.hasUserLabels && !view.synced && isWithheld(problem)) view.close();
      return { kind, items: [...view.items.values()], synced: view.synced, problem };
    });
    return judgeLabels(labels, this.hasUserLabels, seen);
  }

  close(): void {
    for (const { view } of this.#views) view.close();
  }
}
