import type { V1ManagedFieldsEntry, V1ObjectMeta } from '@kubernetes/client-node';
import { isRecord } from '../../../base/json';
import type { Json } from '../../../cluster/objects/kinds';
import { timeOf } from './pod-facts';

/** The managers that own a field. */
export const writersOf = (
  metadata: Json<V1ObjectMeta> | undefined,
  parent: string,
  field: string,
): Json<V1ManagedFieldsEntry>[] =>
  (metadata?.managedFields ?? []).filter(({ fieldsV1 }) => {
    const owned = isRecord(fieldsV1) ? fieldsV1[`f:${parent}`] : undefined;
    return isRecord(owned) && `f:${field}` in owned;
  });

/**
 * The latest that a field can have got its value, by the API server's record. A manager's time moves with any field of
 * its own, and a change of this one ousts the others, so the earliest is nearest.
 */
export function writeTime(metadata: Json<V1ObjectMeta> | undefined, parent: string, field: string): number | undefined {
  const times = writersOf(metadata, parent, field).flatMap(({ time }) => timeOf(time) ?? []);
  return times.length > 0 ? Math.min(...times) : undefined;
}
