import path from 'node:path';
import type * as z from 'zod/mini';
import { Failure } from '../../base/failure';
import { asText } from '../../base/json';
import { parseProxyUrl } from '../../base/network/proxy-env';
import type { Kubeconfig, RawEntry } from './load';
import {
  clusterSchema,
  contextSchema,
  userSchema,
  type ClusterEntry,
  type ContextEntry,
  type UserEntry,
} from './schema';

/** A certificate or key: a file, or base64 that a kubeconfig embeds for an owner such as `user "admin"`. */
export type Material = { file: string } | { data: string; kubeconfig: string; owner: string };

/** Where an entry stands. */
interface Origin {
  file: string;
  label: string;
}

export interface ExecConfig {
  apiVersion: string;
  command: string;
  args: string[];
  env: Record<string, string>;
  installHint?: string;
  interactiveMode: string;
  /** Present when the plugin asked for `provideClusterInfo`. */
  cluster?: { details: Record<string, unknown>; authority?: Material };
}

export interface OidcConfig {
  /** The kubeconfig that holds the tokens, and the user's name in it. */
  file: string;
  user: string;
  issuer?: string;
  clientId?: string;
  clientSecret?: string;
  idToken?: string;
  refreshToken?: string;
  authority?: Material;
}

export type SignIn =
  | { kind: 'none' }
  | { kind: 'token'; token: string }
  | { kind: 'token-file'; file: string; fallback?: string }
  | { kind: 'basic'; username: string; password: string }
  | { kind: 'exec'; config: ExecConfig }
  | { kind: 'oidc'; config: OidcConfig };

/** What a context says of its cluster, apart from the CA. */
export interface ClusterAddress {
  server: string;
  /** The name of its entry under `clusters`. minikube's clusters share a CA, and differ only in this and the port. */
  entry: string;
  /** Set for plain HTTP too. */
  insecure: boolean;
  serverName?: string;
  /** Without credentials. */
  proxy?: string;
  /** Teleport gives all its clusters one URL, CA and server name, and routes by these names in the client certificate. */
  teleport?: string[];
}

/** All that one context says, checked and with absolute paths. It holds secrets, so it stays in the main process. */
export interface Profile {
  context: string;
  namespace: string;
  /** Without a trailing slash. It may end in a path prefix. */
  server: string;
  authority?: Material;
  insecure: boolean;
  serverName?: string;
  proxyUrl?: string;
  address: ClusterAddress;
  clientPair?: { cert: Material; key: Material };
  signIn: SignIn;
  impersonation: Record<string, string[]>;
  /** kubectl's --request-timeout. It does not end a watch or a session. */
  requestTimeoutMs?: number;
}

/** Where a context leads. Without an address, its cluster entry is broken. */
export type Destination = Pick<Profile, 'namespace'> & Partial<Pick<Profile, 'address' | 'authority'>>;

const EXEC_VERSIONS = ['client.authentication.k8s.io/v1', 'client.authentication.k8s.io/v1beta1'];

const invalid = (message: string): Failure => new Failure('invalid-kubeconfig', message);

function check<T>(schema: z.ZodMiniType<T>, entry: RawEntry | undefined, label: string): T & Origin {
  if (!entry) throw invalid(`The kubeconfig has no ${label}. Add it, or name another.`);
  const result = schema.safeParse(entry.body);
  if (result.success) return { ...result.data, file: entry.file, label };
  const field = result.error.issues[0]?.path.join('.');
  throw invalid(`In ${entry.file}, ${field ? `"${field}" of ` : ''}${label} has the wrong type. Fix it there.`);
}

/** A bare name is for the PATH to find. */
export const pluginCommand = (kubeconfig: string, command: string): string =>
  path.basename(command) === command ? command : besides(kubeconfig, command);

const besides = (kubeconfig: string, file: string): string => path.resolve(path.dirname(kubeconfig), file);

function material(origin: Origin, data: string | undefined, file: string | undefined): Material | undefined {
  if (data) return { data, kubeconfig: origin.file, owner: origin.label };
  return file ? { file: besides(origin.file, file) } : undefined;
}

function serverUrl(server: string | undefined, hasTls: boolean, label: string): string {
  if (!server) throw invalid(`The kubeconfig's ${label} has no "server". Add its address.`);
  const text = server.includes('://') ? server : `${hasTls ? 'https' : 'http'}://${server}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['https:', 'http:'].includes(url.protocol)) {
    throw invalid(`The "server" of ${label} is not an http(s) address. Fix it in the kubeconfig, or in --server.`);
  }
  return url.origin + url.pathname.replace(/\/+$/, '');
}

function execConfig(user: UserEntry & Origin, cluster: ClusterEntry, authority?: Material): ExecConfig {
  const { apiVersion = '', command, args, env, installHint, interactiveMode, provideClusterInfo } = user.exec ?? {};
  if (!command) throw invalid(`An "exec" section in ${user.file} has no "command". Add the plugin's name.`);
  if (!EXEC_VERSIONS.includes(apiVersion)) {
    throw invalid(
      `The "exec" section for ${command} needs apiVersion ${EXEC_VERSIONS.join(' or ')}. Update ${user.file}.`,
    );
  }
  const details = {
    server: cluster.server,
    'tls-server-name': cluster['tls-server-name'],
    'insecure-skip-tls-verify': cluster['insecure-skip-tls-verify'] || undefined,
    'proxy-url': cluster['proxy-url'],
    config: cluster.extensions?.find(({ name }) => name === 'client.authentication.k8s.io/exec')?.extension ?? null,
  };
  return {
    apiVersion,
    command: pluginCommand(user.file, command),
    args: args ?? [],
    env: Object.fromEntries((env ?? []).map(({ name, value }) => [name, value ?? ''])),
    installHint,
    interactiveMode: interactiveMode ?? 'IfAvailable',
    cluster: provideClusterInfo ? { details, authority } : undefined,
  };
}

function oidcConfig({ 'auth-provider': provider, file, label }: UserEntry & Origin, user: string): OidcConfig {
  if (provider?.name !== 'oidc') {
    const plugin =
      { gcp: 'gke-gcloud-auth-plugin', azure: 'kubelogin' }[provider?.name ?? ''] ?? 'an exec credential plugin';
    throw invalid(`Kubernetes has removed the "${provider?.name}" auth-provider. Switch ${file} to ${plugin}.`);
  }
  const config = provider.config ?? {};
  return {
    file,
    user,
    issuer: config['idp-issuer-url'],
    clientId: config['client-id'],
    clientSecret: config['client-secret'],
    idToken: config['id-token'],
    refreshToken: config['refresh-token'],
    authority: material({ file, label }, config['idp-certificate-authority-data'], config['idp-certificate-authority']),
  };
}

function signInOf(user: UserEntry & Origin, name: string, exec: () => ExecConfig | undefined): SignIn {
  if ((user.token ?? user.tokenFile) && (user.username ?? user.password)) {
    throw invalid(
      `Both a token and a username or password are set for ${user.label}, by flags or in the kubeconfig. Keep one.`,
    );
  }
  if (user.tokenFile) return { kind: 'token-file', file: besides(user.file, user.tokenFile), fallback: user.token };
  if (user.token) return { kind: 'token', token: user.token.trim() };
  if (user.username) return { kind: 'basic', username: user.username, password: user.password ?? '' };
  if (user['auth-provider']) return { kind: 'oidc', config: oidcConfig(user, name) };
  const config = exec();
  return config ? { kind: 'exec', config } : { kind: 'none' };
}

function impersonationOf(user: UserEntry): Record<string, string[]> {
  const escape = (key: string): string => encodeURIComponent(key).replace(/\(/g, '%28').replace(/\)/g, '%29');
  const extras = Object.entries(user['as-user-extra'] ?? {});
  const headers: [string, string[]][] = [
    ['Impersonate-User', user.as ? [user.as] : []],
    ['Impersonate-Uid', user['as-uid'] ? [user['as-uid']] : []],
    ['Impersonate-Group', user['as-groups'] ?? []],
    ...extras.map(([key, values]): [string, string[]] => [`Impersonate-Extra-${escape(key)}`, values]),
  ];
  const present = headers.filter(([, values]) => values.length > 0);
  if (present.length > 0 && !user.as)
    throw invalid('Impersonation names a UID, extras or groups but no user. Add "as" to the kubeconfig, or --as.');
  return Object.fromEntries(present);
}

/** As `tsh` writes them: in its plugin's arguments, and for a certificate in a file only in the context. */
function teleportNames({ extensions }: ContextEntry, user: UserEntry | undefined): string[] {
  const line = user?.exec?.args?.join(' ') ?? '';
  const flag = (name: string): string | undefined => new RegExp(`(?:^| )--${name}[= ](\\S+)`).exec(line)?.[1];
  const extension = asText(extensions?.find(({ name }) => name === 'teleport.kube.name')?.extension);
  const names = { 'teleport-cluster': flag('teleport-cluster'), 'kube-cluster': flag('kube-cluster') ?? extension };
  return Object.entries(names).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
}

function addressOf(
  server: string,
  context: ContextEntry,
  cluster: ClusterEntry & Origin,
  user?: UserEntry,
): ClusterAddress {
  const proxy = cluster['proxy-url'] && parseProxyUrl(cluster['proxy-url'], `The "proxy-url" of ${cluster.label}`);
  const [serverName, teleport] = [cluster['tls-server-name'], teleportNames(context, user)];
  return {
    server,
    entry: context.cluster ?? '',
    insecure: cluster['insecure-skip-tls-verify'] || server.startsWith('http:'),
    ...(serverName && { serverName }),
    ...(proxy && { proxy: `${proxy.protocol}//${proxy.host}` }),
    ...(teleport.length > 0 && { teleport }),
  };
}

const authorityOf = (cluster: ClusterEntry & Origin): Material | undefined =>
  material(cluster, cluster['certificate-authority-data'], cluster['certificate-authority']);

/** Where a context leads, whatever is wrong with its user. */
export function destinationOf(config: Kubeconfig, name: string): Destination {
  const context = contextSchema.safeParse(config.contexts.get(name)?.body).data;
  const namespace = context?.namespace ?? 'default';
  if (!context?.cluster) return { namespace };
  try {
    const cluster = check(clusterSchema, config.clusters.get(context.cluster), `cluster "${context.cluster}"`);
    const user = userSchema.safeParse(config.users.get(context.user ?? '')?.body).data;
    const address = addressOf(serverUrl(cluster.server, true, name), context, cluster, user);
    return { namespace, address, authority: authorityOf(cluster) };
  } catch {
    return { namespace };
  }
}

/** Throws a Failure that says what is wrong with this context. */
export function resolveProfile(config: Kubeconfig, name: string): Profile {
  const context = check(contextSchema, config.contexts.get(name), `context "${name}"`);
  if (!context.cluster) throw invalid(`Context "${name}" names no cluster. Set its "cluster" in ${context.file}.`);
  const label = `cluster "${context.cluster}"`;
  const cluster = check(clusterSchema, config.clusters.get(context.cluster), label);
  // Over plain HTTP, as to `kubectl proxy`, no credentials are sent, so kubectl does not miss a user that is absent.
  const nobody = !context.user || cluster.server?.startsWith('http:') ? { file: context.file, body: {} } : undefined;
  const userEntry: RawEntry | undefined = config.users.get(context.user ?? '') ?? nobody;
  const user = check(userSchema, userEntry, `user "${context.user}"`);

  const authority = authorityOf(cluster);
  const cert = material(user, user['client-certificate-data'], user['client-certificate']);
  const key = material(user, user['client-key-data'], user['client-key']);
  if (cert && !key)
    throw invalid(`User "${context.user}" has a client certificate but no key. Add "client-key", or --client-key.`);
  const insecure = cluster['insecure-skip-tls-verify'];
  if (insecure && authority) {
    throw invalid(`The ${label} has both a certificate authority and insecure-skip-tls-verify. Remove one.`);
  }
  const server = serverUrl(cluster.server, Boolean(authority ?? cert) || insecure, label);
  const address = addressOf(server, context, cluster, user);

  // As in kubectl: credentials never cross plain HTTP, and a static one makes the plugin needless.
  const secure = server.startsWith('https:');
  const exec = (): ExecConfig | undefined => {
    if (!user.exec || cert) return undefined;
    if (userEntry?.pluginDenial) throw Failure.from(userEntry.pluginDenial);
    return execConfig(user, cluster, authority);
  };
  const signIn: SignIn = secure ? signInOf(user, userEntry?.nameInFile ?? context.user ?? '', exec) : { kind: 'none' };
  const { consentNeeded } = config.contexts.get(name) ?? {};
  if (consentNeeded) throw Failure.from(consentNeeded);
  return {
    context: name,
    namespace: context.namespace ?? 'default',
    server,
    authority,
    insecure,
    serverName: cluster['tls-server-name'],
    proxyUrl: cluster['proxy-url'],
    address,
    clientPair: secure && cert && key ? { cert, key } : undefined,
    signIn,
    impersonation: impersonationOf(user),
    requestTimeoutMs: config.requestTimeoutMs,
  };
}
