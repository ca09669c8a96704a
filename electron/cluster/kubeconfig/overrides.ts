import { asText, isRecord } from '../../base/json';
import type { ServiceAccount } from './in-cluster';
import type { Kubeconfig, RawEntry } from './load';

/** A file's absolute path, or base64 of what came through a pipe. */
export type FileOverride = { file: string } | { data: string };

/** What kubectl's flags say. An empty value changes nothing, and neither does `insecure: false`. */
export interface Overrides {
  context?: string;
  cluster?: string;
  user?: string;
  namespace?: string;
  server?: string;
  serverName?: string;
  authority?: FileOverride;
  insecure?: boolean;
  clientCertificate?: FileOverride;
  clientKey?: FileOverride;
  token?: string;
  username?: string;
  password?: string;
  as?: string;
  asUid?: string;
  asGroups?: string[];
  asUserExtra?: Record<string, string[]>;
  requestTimeoutMs?: number;
}

type Fields = Record<string, unknown>;

/** Names for the entries that no file holds. */
const FROM_FLAGS = '(flags)';
const IN_CLUSTER = '(in-cluster)';

export const isMadeUpContext = (name: string): boolean => name === FROM_FLAGS || name === IN_CLUSTER;

const madeUp = (body: Fields = {}): RawEntry => ({ file: 'the command line', body });

const fieldsOf = (entry: RawEntry | undefined): Fields => (isRecord(entry?.body) ? entry.body : {});

const given = (fields: Fields): Fields => Object.fromEntries(Object.entries(fields).filter(([, value]) => value));

/** An entry of the wrong type is left as it is, to be reported by whichever context uses it. */
const patched = (entries: Map<string, RawEntry>, patch: (fields: Fields) => Fields): Map<string, RawEntry> =>
  new Map(
    [...entries].map(([name, entry]) => [
      name,
      isRecord(entry.body) ? { ...entry, body: { ...entry.body, ...patch(entry.body) } } : entry,
    ]),
  );

/** Sets both the path and its `-data` twin, so that what the kubeconfig embeds cannot win. */
const fileFields = (name: string, value: FileOverride | undefined): Fields => ({
  [name]: value && 'file' in value ? value.file : undefined,
  [`${name}-data`]: value && 'data' in value ? value.data : undefined,
});

const clusterPatch = ({ server, serverName, authority, insecure }: Overrides): Fields => ({
  // A bare host is plain HTTP whatever the kubeconfig trusts, as in `-s localhost:8001` for `kubectl proxy`.
  ...(server && { server: server.includes('://') ? server : `http://${server}` }),
  // The kubeconfig's name belongs to the kubeconfig's address.
  ...((server || serverName) && { 'tls-server-name': serverName }),
  // Either flag replaces all that the kubeconfig says about trust.
  ...((authority || insecure) && {
    ...fileFields('certificate-authority', authority),
    'insecure-skip-tls-verify': insecure,
  }),
});

function userPatch(overrides: Overrides, { 'as-user-extra': extra }: Fields): Fields {
  const { token, username, password, as, asUid, asGroups, asUserExtra, clientCertificate, clientKey } = overrides;
  return {
    ...given({ token, username, password, as, 'as-uid': asUid, 'as-groups': asGroups }),
    ...(asUserExtra && { 'as-user-extra': { ...(isRecord(extra) && extra), ...asUserExtra } }),
    ...(clientCertificate && fileFields('client-certificate', clientCertificate)),
    ...(clientKey && fileFields('client-key', clientKey)),
  };
}

/**
 * Lays the flags over every context, by client-go's rules. In a pod, the service account gives a context the namespace
 * that it lacks, and stands in for one that leads to no server.
 */
export function applyOverrides(config: Kubeconfig, overrides: Overrides, account?: ServiceAccount): Kubeconfig {
  const { server, cluster, user, namespace, token, requestTimeoutMs } = overrides;
  const [contexts, clusters, users] = [new Map(config.contexts), new Map(config.clusters), new Map(config.users)];
  let currentContext = overrides.context || config.currentContext;
  if (!currentContext && (server || cluster || account)) {
    currentContext = server || cluster ? FROM_FLAGS : IN_CLUSTER;
    contexts.set(currentContext, madeUp());
  }
  clusters.set(FROM_FLAGS, madeUp());
  users.set(FROM_FLAGS, madeUp());
  if (account) {
    clusters.set(IN_CLUSTER, madeUp({ server: account.server, 'certificate-authority': account.authorityFile }));
    users.set(IN_CLUSTER, madeUp(token ? {} : { tokenFile: account.tokenFile }));
  }
  const hasCredentials = Boolean(token || overrides.username || overrides.clientCertificate);

  function contextPatch(fields: Fields): Fields {
    const clusterName = cluster || asText(fields.cluster);
    const userName = user || asText(fields.user);
    const chosen = {
      cluster: clusterName,
      user: userName,
      namespace: namespace || fields.namespace || account?.namespace,
    };
    // What a flag names must exist, so it is left to be reported.
    if ((cluster && !clusters.has(cluster)) || (user && !users.has(user))) return chosen;
    if (account && !server && !fieldsOf(clusters.get(clusterName ?? '')).server) {
      return { ...chosen, cluster: IN_CLUSTER, user: IN_CLUSTER };
    }
    // An entry that the context names need not exist, where the flags say all that it would.
    if (server && !clusters.has(clusterName ?? '')) chosen.cluster = FROM_FLAGS;
    if (!userName || (hasCredentials && !users.has(userName))) chosen.user = FROM_FLAGS;
    return chosen;
  }

  return {
    ...config,
    currentContext,
    requestTimeoutMs,
    contexts: patched(contexts, contextPatch),
    clusters: patched(clusters, () => clusterPatch(overrides)),
    users: patched(users, (fields) => userPatch(overrides, fields)),
  };
}
