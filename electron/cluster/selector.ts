import type { V1LabelSelector } from '@kubernetes/client-node';
import type { TargetKind } from '../../shared/forward';
import type { Models } from './kinds';

export type OwnerKind = Exclude<TargetKind, 'pod'>;

const fromLabels = (labels: Record<string, string> | undefined): string[] =>
  Object.entries(labels ?? {}).map(([key, value]) => `${key}=${value}`);

function fromSelector(selector: V1LabelSelector | undefined): string[] {
  const expressions = (selector?.matchExpressions ?? []).map(({ key, operator, values = [] }) => {
    if (operator === 'Exists') return key;
    if (operator === 'DoesNotExist') return `!${key}`;
    return `${key} ${operator.toLowerCase()} (${values.join(',')})`;
  });
  return [...fromLabels(selector?.matchLabels), ...expressions];
}

const TERMS: { [K in OwnerKind]: (object: Models[K]) => string[] } = {
  service: ({ spec }) => fromLabels(spec?.selector),
  replicationcontroller: ({ spec }) => fromLabels(spec?.selector),
  deployment: ({ spec }) => fromSelector(spec?.selector),
  statefulset: ({ spec }) => fromSelector(spec?.selector),
  daemonset: ({ spec }) => fromSelector(spec?.selector),
  replicaset: ({ spec }) => fromSelector(spec?.selector),
  job: ({ spec }) => fromSelector(spec?.selector),
};

/** The label selector of an object's pods, as a query takes it. Empty when there is none. */
export const podSelector = <K extends OwnerKind>(kind: K, object: Models[K]): string =>
  TERMS[kind](object).toSorted().join(',');
