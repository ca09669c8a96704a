import type { AnyKind, Kind } from './kinds';
import { labelMatcher } from './selector';

export interface Query<K extends AnyKind = Kind> {
  kind: K;
  /** Null for all namespaces. */
  namespace: string | null;
  name?: string;
  labelSelector?: string;
  /** A pod's first IP, or a service's first cluster IP. The API server selects by no other. */
  ip?: string;
  /** A Secret's. */
  type?: K extends 'secret' ? string : never;
  notTypes?: K extends 'secret' ? string[] : never;
}

export const queryKey = ({ kind, namespace, name, labelSelector, ip, type, notTypes }: Query<AnyKind>): string =>
  JSON.stringify([kind, namespace, name, labelSelector, ip, type, notTypes]);

export const fieldSelector = ({ kind, name, ip, type, notTypes = [] }: Query<AnyKind>): string =>
  [
    name && `metadata.name=${name}`,
    ip && `${kind === 'pod' ? 'status.podIP' : 'spec.clusterIP'}=${ip}`,
    type && `type=${type}`,
    ...notTypes.map((each) => `type!=${each}`),
  ]
    .filter(Boolean)
    .join(',');

/** Whether it asks for less than every object of its kind in its namespace. */
export const isNarrow = ({ name, labelSelector, ip }: Query): boolean => Boolean(name || labelSelector || ip);

/** Whether the result of `narrow` can be picked out of the result of `wide`. */
export function covers(wide: Query, narrow: Query): boolean {
  if (wide.kind !== narrow.kind || (wide.namespace !== null && wide.namespace !== narrow.namespace)) return false;
  if ((wide.name && wide.name !== narrow.name) || (wide.ip && wide.ip !== narrow.ip)) return false;
  if (wide.labelSelector === narrow.labelSelector) return true;
  // A selector that is not understood here goes to the API server, which says what is wrong with it.
  return !wide.labelSelector && labelMatcher(narrow.labelSelector ?? '') !== undefined;
}
