// How findings speak of bundles and leaves, and the same as data.
import { bundleLabel, placeOf, type Finding } from '../../../../shared/trust';
import { firstNames } from '../../../base/text';
import { labelOf, type Authority } from './authorities';
import type { Bundle, Leaf } from './graph';

export const distinct = <T>(items: Iterable<T>): T[] => [...new Set(items)];

export const bundlesText = (bundles: Bundle[]): string =>
  firstNames(distinct(bundles.map(({ ref }) => bundleLabel(ref))));

export const authoritiesText = (authorities: Authority[]): string => firstNames(authorities.map(labelOf));

/** Such as "Secrets a and b". */
export function listOf(noun: string, names: string[]): string {
  const all = distinct(names);
  return all.length === 0 ? '' : `${noun}${all.length === 1 ? '' : 's'} ${firstNames(all)}`;
}

export const secretsText = (leaves: Leaf[]): string =>
  listOf(
    'Secret',
    leaves.flatMap(({ pair, served }) => (served ? [] : placeOf(pair))),
  );

export const podsText = (leaves: Leaf[]): string =>
  listOf(
    'pod',
    leaves.flatMap(({ served }) => (served ? placeOf(served) : [])),
  );

export const leavesText = (leaves: Leaf[]): string =>
  [secretsText(leaves), podsText(leaves)].filter(Boolean).join(', and ');

export function findingOn(leaves: Leaf[], code: string, message: string, bundles?: Bundle[]): Finding {
  const secrets = leaves.flatMap(({ pair: { namespace, name }, served }) => (served ? [] : { namespace, name }));
  const pods = leaves.flatMap(({ served }) =>
    served ? { namespace: served.namespace, name: served.name, port: served.port } : [],
  );
  return {
    code,
    message,
    authorities: distinct(leaves.flatMap(({ lineage }) => lineage)).map(({ id }) => id),
    ...(bundles && { bundles: bundles.map(({ ref }) => ref) }),
    secrets,
    pods,
  };
}
