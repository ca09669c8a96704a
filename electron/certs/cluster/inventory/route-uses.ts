// What Ingresses, Gateways and their like ask of Secrets.
import { groupBy } from '../../../../shared/group-by';
import type { Problem } from '../../../../shared/problem';
import { kindOfRoute, type GatewayUse, type RouteUse } from '../../../../shared/tls-secrets';
import type { Models } from '../../../cluster/objects/kinds';

export interface RouteReference {
  namespace: string;
  secret: string;
  use: RouteUse;
  /** The hosts for which clients get this certificate and no other. */
  mustCover: string[];
  warning?: Problem;
  /** The Secret may be in another namespace, so it is no fault if this one lacks it. */
  unsure?: boolean;
}

const distinct = (hosts: (string | undefined)[]): string[] => [...new Set(hosts.flatMap((host) => host || []))];

export function ingressUses({ metadata, spec }: Models['ingress']): RouteReference[] {
  const { name = '', namespace = '', annotations } = { ...metadata };
  const ingressClass = spec?.ingressClassName ?? annotations?.['kubernetes.io/ingress.class'];
  return [...groupBy(spec?.tls ?? [], ({ secretName }) => secretName)].flatMap(
    ([secret, entries]): RouteReference[] => {
      // An entry that names no host is for any of the rules' hosts that it covers.
      const hosts = distinct(
        entries.flatMap((entry) => (entry.hosts?.length ? entry.hosts : (spec?.rules ?? []).map(({ host }) => host))),
      );
      const mustCover = distinct(entries.flatMap((entry) => entry.hosts ?? []));
      const use: RouteUse = { kind: 'ingress', name, hosts, ...(ingressClass && { ingressClass }) };
      return secret ? [{ namespace, secret, use, mustCover }] : [];
    },
  );
}

/** One listener's reference to one Secret. */
interface Listening {
  namespace: string;
  secret: string;
  port: number | undefined;
  hosts: string[];
  /** The listener has no other certificate to choose. */
  alone: boolean;
  notPermitted?: boolean;
}

function bySecret(all: Listening[], owner: Omit<GatewayUse, 'kind' | 'hosts' | 'listeners'>): RouteReference[] {
  const hostsOf = (some: Listening[]): string[] => distinct(some.flatMap(({ hosts }) => hosts));
  return [...groupBy(all, ({ namespace, secret }) => `${namespace}/${secret}`).values()].flatMap((same) =>
    same.slice(0, 1).map(({ namespace, secret }): RouteReference => {
      const listeners = same.map(({ port, hosts }) => ({ port, hosts }));
      const use: GatewayUse = { kind: 'gateway', ...owner, hosts: hostsOf(same), listeners };
      const message = `${kindOfRoute(use)} ${use.name} in ${use.namespace} may not use this Secret. Add a ReferenceGrant for it in the Secret's namespace.`;
      const warning = same.some(({ notPermitted }) => notPermitted) && { code: 'ref-not-permitted', message };
      return {
        namespace,
        secret,
        use,
        mustCover: hostsOf(same.filter(({ alone }) => alone)),
        ...(warning && { warning }),
      };
    }),
  );
}

/** Of a Gateway or a ListenerSet. */
export function gatewayUses({ metadata, spec, status }: Models['gateway']): RouteReference[] {
  const { name = '', namespace: own = '' } = { ...metadata };
  // The controller's own word, which saves the permission to read ReferenceGrants.
  const refused = (status?.listeners ?? [])
    .filter(({ conditions }) =>
      conditions?.some(({ type, reason }) => type === 'ResolvedRefs' && reason === 'RefNotPermitted'),
    )
    .map((listener) => listener.name);
  const listening = (spec?.listeners ?? []).flatMap(({ name: listener = '', hostname, port, tls }) => {
    const refs = tls?.mode === 'Passthrough' ? [] : (tls?.certificateRefs ?? []);
    return refs
      .filter(({ group, kind = 'Secret' }) => !group && kind === 'Secret')
      .map(({ namespace = own, name: secret }) => ({
        namespace,
        secret,
        port,
        hosts: distinct([hostname]),
        alone: refs.length === 1,
        notPermitted: namespace !== own && refused.includes(listener),
      }));
  });
  const parent = spec?.parentRef;
  return bySecret(listening, {
    name,
    namespace: own,
    servedBy: { namespace: parent?.namespace ?? own, name: parent?.name ?? name },
    ...(parent ? { ownerKind: 'ListenerSet', ingressClass: parent.name } : { ingressClass: spec?.gatewayClassName }),
  });
}

/** Istio reads a Secret in the namespace of the gateway's pods. Until those are found, this object's own is a guess. */
export function istioUses({ metadata, spec }: Models['istiogateway']): RouteReference[] {
  const { name = '', namespace = '' } = { ...metadata };
  const listening = (spec?.servers ?? []).flatMap(({ port, hosts = [], tls }) => {
    const names = tls?.mode?.endsWith('PASSTHROUGH')
      ? []
      : distinct([tls?.credentialName, ...(tls?.credentialNames ?? [])]);
    // A host may begin with the namespace of its VirtualServices.
    const bare = distinct(hosts.map((host) => host.replace(/^.*\//, ''))).filter((host) => host !== '*');
    // A name with a scheme, such as `sds://`, is no Secret's.
    return names
      .filter((secret) => !secret.includes('/'))
      .map((secret) => ({ namespace, secret, port: port?.number, hosts: bare, alone: names.length === 1 }));
  });
  const servedBy = { labels: spec?.selector ?? {} };
  const owner = { name, namespace, ownerKind: 'Istio Gateway', ingressClass: 'istio', servedBy };
  return bySecret(listening, owner).map((each) => ({ ...each, unsure: true }));
}

/** Traefik pools its certificates and picks one by server name, so no one Secret has to cover a host. */
function traefikUses(
  ownerKind: string,
  { metadata }: Models['tlsstore' | 'ingressroute'],
  secrets: (string | undefined)[],
  hosts: string[],
): RouteReference[] {
  const { name = '', namespace = '' } = { ...metadata };
  const use: RouteUse = { kind: 'ingress', ownerKind, name, hosts, ingressClass: 'traefik' };
  return distinct(secrets).map((secret) => ({ namespace, secret, use, mustCover: [] }));
}

export const traefikRouteUses =
  (ownerKind: string) =>
  (route: Models['ingressroute']): RouteReference[] => {
    const { routes = [], tls } = { ...route.spec };
    const hosts = routes
      .flatMap(({ match = '' }) => match.match(/\bHost(?:SNI)?\([^()]*\)/g) ?? [])
      .flatMap((matcher) => matcher.match(/(?<=[`"])[\w.-]+(?=[`"])/g) ?? []);
    return traefikUses(ownerKind, route, tls?.passthrough ? [] : [tls?.secretName], distinct(hosts));
  };

export function tlsStoreUses(store: Models['tlsstore']): RouteReference[] {
  const { defaultCertificate, certificates = [] } = { ...store.spec };
  const secrets = [defaultCertificate, ...certificates].map((each) => each?.secretName);
  return traefikUses('TLSStore', store, secrets, []);
}

/** A Route may also hold its key itself, and nothing of that is kept. */
export function openShiftUses({ metadata, spec }: Models['route']): RouteReference[] {
  const { name = '', namespace = '' } = { ...metadata };
  const [secret, hosts] = [spec?.tls?.externalCertificate?.name, distinct([spec?.host])];
  const use: RouteUse = { kind: 'ingress', ownerKind: 'Route', name, hosts, ingressClass: 'openshift' };
  return secret ? [{ namespace, secret, use, mustCover: hosts }] : [];
}
