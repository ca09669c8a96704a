// Says what an inventory lacks, and why.
import { groupBy } from '../../../../shared/group-by';
import type { Problem } from '../../../../shared/problem';
import { firstNames } from '../../../base/text';
import { resourceOf, type AnyKind } from '../../../cluster/objects/kinds';
import type { Feed } from './feeds';

const NO_WEBHOOKS = 'Webhooks may be missing.';
const NO_TRAEFIK = "Traefik's routes may be missing.";

const LOSSES: Partial<Record<AnyKind, string>> = {
  secret: 'Secrets cannot be read, so this shows only what Certificates and handshakes tell.',
  configmap: 'The bundles in ConfigMaps are not shown.',
  pod: 'Pods cannot be shown or checked.',
  service: 'Webhooks are matched to Secrets by their names alone.',
  ingress: 'Ingresses are not shown.',
  gateway: 'Gateways are not shown.',
  listenerset: 'ListenerSets are not shown.',
  istiogateway: "Istio's Gateways are not shown.",
  ingressroute: NO_TRAEFIK,
  ingressroutetcp: NO_TRAEFIK,
  tlsstore: NO_TRAEFIK,
  route: "OpenShift's Routes are not shown.",
  certificate: "cert-manager's Certificates are not shown.",
};

export const problemOf = ({ informer }: Feed<unknown>): Problem | undefined => informer.lastError?.problem;

export const isForbidden = (feed: Feed<unknown>): boolean => problemOf(feed)?.httpStatus === 403;

/** A kind that is not installed is no gap. One who may see only a namespace lacks all four webhook kinds, which is one gap. */
export function gapsOf(feeds: Feed<unknown>[]): Problem[] {
  const failing = feeds.flatMap((feed) => {
    const problem = problemOf(feed);
    const { kind } = feed.informer.query;
    if (!problem || problem.httpStatus === 404) return [];
    const resource = resourceOf(kind);
    return { problem, resource, loss: LOSSES[kind] ?? NO_WEBHOOKS, form: problem.message.replace(resource, '') };
  });
  return [...groupBy(failing, ({ loss, form }) => loss + form).values()].flatMap((alike) =>
    alike.slice(0, 1).map(({ problem, resource, loss }) => {
      const resources = new Intl.ListFormat('en-GB').format(alike.map((each) => each.resource));
      return { ...problem, message: `${loss} ${problem.message.replace(resource, resources)}` };
    }),
  );
}

/** Secrets that only a name suggests to hold a pair get no row until they have been read. */
export function unreadGap(unread: { name: string; problem: Problem }[]): Problem[] {
  const names = firstNames(unread.map(({ name }) => name));
  return unread
    .slice(0, 1)
    .map(({ problem }) => ({ ...problem, message: `Any certificate in ${names} is not shown. ${problem.message}` }));
}
