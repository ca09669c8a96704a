import type { V1LabelSelector } from '@kubernetes/client-node';
import type { TargetKind } from '../../../shared/forward';
import type { Json, Models } from './kinds';

export type OwnerKind = Exclude<TargetKind, 'pod'>;
export type Labels = Record<string, string>;
export type LabelMatcher = (labels: Labels) => boolean;

const fromLabels = (labels: Labels | undefined): string[] =>
  Object.entries(labels ?? {}).map(([key, value]) => `${key}=${value}`);

function fromSelector(selector: Json<V1LabelSelector> | undefined): string[] {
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

/** A budget's empty selector selects every pod, and a missing one none. */
export const budgetSelector = ({ spec }: Models['poddisruptionbudget']): string | undefined =>
  spec?.selector ? fromSelector(spec.selector).join(',') : undefined;

const WORD = String.raw`[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?`;
const KEY = String.raw`(?:[a-z0-9][a-z0-9.-]{0,252}/)?${WORD}`;
const EXISTS = new RegExp(String.raw`^(!?) *(${KEY})$`);
const EQUALS = new RegExp(String.raw`^(${KEY}) *(!=|==?) *(${WORD}|)$`);
const IN_SET = new RegExp(String.raw`^(${KEY}) +(in|notin) *\( *(${WORD}(?: *, *${WORD})*) *\)$`);
const COMMA_OUTSIDE_SET = /,(?![^(]*\))/;

function requirementMatcher(term: string): LabelMatcher | undefined {
  const [, not, present] = EXISTS.exec(term) ?? [];
  if (present) return (labels) => Object.hasOwn(labels, present) === !not;
  const [, key, operator, list = ''] = EQUALS.exec(term) ?? IN_SET.exec(term) ?? [];
  if (!key) return undefined;
  const values = new Set<string | undefined>(list.split(',').map((value) => value.trim()));
  const negated = operator === '!=' || operator === 'notin';
  return (labels) => values.has(labels[key]) !== negated;
}

/** Matches labels as the API server would. Undefined for a selector that is invalid, or of a rare form such as `a>1`. */
export function labelMatcher(selector: string): LabelMatcher | undefined {
  const terms = selector ? selector.split(COMMA_OUTSIDE_SET) : [];
  const matchers = terms.flatMap((term) => requirementMatcher(term.trim()) ?? []);
  return matchers.length === terms.length ? (labels) => matchers.every((matches) => matches(labels)) : undefined;
}
