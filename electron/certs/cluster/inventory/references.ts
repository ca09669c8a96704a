// Gathers what refers to each Secret, with no I/O.
import type { ManagedCertificate, SecretUse } from '../../../../shared/tls-secrets';
import { objectKey } from '../../../cluster/objects/summary';
import type { Place } from './lookups';
import type { ManagedRecord } from './managed';
import type { PodRecord } from './pod-uses';
import type { RouteReference } from './route-uses';

export interface References extends Place {
  uses: SecretUse[];
  certificates: ManagedCertificate[];
  routes: RouteReference[];
  /** Something takes a certificate from it, or only a name suggests that it holds one. */
  tls?: 'sure' | 'likely';
  /** A pod that seems to take a certificate from it cannot start without it. */
  required?: boolean;
}

export interface Referrers {
  pods: Iterable<PodRecord>;
  routes: Iterable<RouteReference>;
  certificates: Iterable<ManagedRecord>;
}

/** By `objectKey`. `known` are listed even if nothing refers to them. */
export function gatherReferences(
  known: Iterable<Place>,
  { pods, routes, certificates }: Referrers,
): Map<string, References> {
  const all = new Map<string, References>();
  function to(namespace: string, name: string): References {
    const key = objectKey({ namespace, name });
    const found = all.get(key) ?? { namespace, name, uses: [], certificates: [], routes: [] };
    all.set(key, found);
    return found;
  }
  const surely = (namespace: string, name: string): References => Object.assign(to(namespace, name), { tls: 'sure' });
  for (const { namespace, name } of known) surely(namespace, name);
  for (const { facts, uses } of pods) {
    for (const { secret, use, tls, required } of uses) {
      const references = to(facts.namespace, secret);
      references.uses.push(use);
      if (tls && required) references.required = true;
      if (tls === 'key') references.tls = 'sure';
      else if (tls) references.tls ??= 'likely';
    }
  }
  for (const route of routes) {
    const references = route.unsure ? to(route.namespace, route.secret) : surely(route.namespace, route.secret);
    references.tls ??= 'likely';
    references.uses.push(route.use);
    references.routes.push(route);
  }
  for (const { namespace, secret, managed } of certificates) surely(namespace, secret).certificates.push(managed);
  return all;
}
