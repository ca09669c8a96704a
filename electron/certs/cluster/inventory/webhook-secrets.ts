// A webhook names a service and no Secret, so which Secret it depends on has to be worked out.
import { groupBy } from '../../../../shared/group-by';
import { getsCertificate, type SecretUse } from '../../../../shared/tls-secrets';
import { labelMatcher } from '../../../cluster/objects/selector';
import { objectKey } from '../../../cluster/objects/summary';
import type { PodRecord } from './pod-uses';
import type { RowSource } from './rows';
import type { Webhook } from './webhook-uses';

/** Both by `objectKey`. */
interface Backends {
  pods: ReadonlyMap<string, PodRecord>;
  selectors: ReadonlyMap<string, string>;
}

/** Undefined where they cannot be known. */
const namesOf = ({ record, references: { certificates } }: RowSource): string[] | undefined =>
  record?.content.chain[0]?.sans ??
  (certificates.length > 0 ? certificates.flatMap(({ dnsNames }) => dnsNames) : undefined);

/** Best, it has the name that the API server asks for, and the service's pods get it. Failing that, one of the two. */
function secretsBehind(
  { namespace, use: { service } }: Webhook,
  sources: RowSource[],
  { pods, selectors }: Backends,
): RowSource[] {
  const hosts = [`${service.name}.${namespace}.svc`, `*.${namespace}.svc`];
  const selector = selectors.get(objectKey({ namespace, name: service.name }));
  const selects = selector ? labelMatcher(selector) : undefined;
  function backend(use: SecretUse): PodRecord[] {
    if (!getsCertificate(use)) return [];
    const pod = pods.get(objectKey({ namespace, name: use.name }));
    return pod && selects?.(pod.facts.labels) ? [pod] : [];
  }
  const backends = ({ references }: RowSource): PodRecord[] => references.uses.flatMap(backend);
  const named = sources.filter((each) => namesOf(each)?.some((name) => hosts.includes(name.toLowerCase())));
  const both = named.filter((each) => backends(each).length > 0);
  if (both.length > 0) return both;
  // One with other names is the webhook's only if its pods have no other Secret to serve.
  const mounted = sources.filter((each) => backends(each).some(({ uses }) => uses.length === 1 || !namesOf(each)));
  return [...named, ...mounted];
}

/** Adds each webhook to the uses of its Secret. It returns those whose Secret only a handshake can tell. */
export function addWebhooks(sources: RowSource[], webhooks: Webhook[], backends: Backends): Webhook[] {
  const byNamespace = groupBy(sources, ({ references }) => references.namespace);
  const byService = groupBy(webhooks, ({ namespace, use }) => objectKey({ namespace, name: use.service.name }));
  return [...byService.values()].flatMap((ofService) => {
    const [first] = ofService;
    const found = first ? secretsBehind(first, byNamespace.get(first.namespace) ?? [], backends) : [];
    for (const { references } of found) references.uses.push(...ofService.map(({ use }) => use));
    return found.length > 0 ? [] : ofService;
  });
}
