import { Failure } from '../../base/failure';
import { podFacts } from '../../cluster/objects/pod-facts';
import { portResolver } from './ports';
import {
  forbidden,
  labelOf,
  noBackends,
  notFound,
  ofHost,
  ofPods,
  PENDING,
  podsIn,
  selectsByRole,
  type Resolution,
  type Search,
} from './resolution';
import { resolveService } from './resolve-service';

/** Follows a target as far as the views allow, and asks for those that are missing. Throws what is wrong with it. */
export function resolveTarget(search: Search): Resolution {
  const { spec, views } = search;
  const { namespace, ports, target } = spec;
  const { kind, name, selector } = target;
  if (kind === 'host') return ofHost(spec, name, ports, `${name} is not a pod`);
  const label = labelOf(target);
  const refusal = forbidden(spec, namespace, label);
  if (refusal) return noBackends(refusal);

  const resolvers = ports.map((port) => portResolver(port));
  const ifEmpty = `the ${label} has no pods`;
  const select = (labelSelector: string): Resolution => {
    const view = views.required({ kind: 'pod', namespace, labelSelector });
    return view.synced ? ofPods(podsIn(view), resolvers, ifEmpty) : PENDING;
  };
  if (spec.listed) {
    const pod = podFacts({ metadata: { name, namespace }, status: { phase: 'Running' } });
    return ofPods([{ ...pod, ready: true }], resolvers, ifEmpty);
  }
  if (kind === 'pod' && selector) return { ...select(selector), byRole: selectsByRole(selector) };

  const view = views.required({ kind, namespace, name });
  if (!view.synced) return PENDING;
  const [object] = view.items.values();
  if (!object) throw notFound(label, namespace);
  if (kind === 'pod') return ofPods(podsIn(view), resolvers, ifEmpty);
  if (kind === 'service') return resolveService(search, { service: object, ports, trail: [] });
  if (!object.selector) throw new Failure('no-selector', `The ${label} selects no pods. Forward to a pod instead.`);
  return { ...select(object.selector), workload: object };
}
