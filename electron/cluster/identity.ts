import { isLoopbackAddress } from '../../shared/forward-syntax';
import { Failure } from '../base/failure';
import { hostOf, isLoopbackUrl } from '../base/network/url';
import type { ClusterAddress } from './kubeconfig/profile';

/** What tells one cluster from another. It holds no secret, and is saved in the settings. */
export interface ClusterIdentity extends ClusterAddress {
  /** Hashes of the CA's public keys, which outlast a renewal of its certificate. Empty where no CA is named. */
  authorities: string[];
}

/** Every API server's certificate has these. */
const COMMON_NAME = /^kubernetes(\.default(\.svc\b.*)?)?$/;

/** The name that the server's certificate must hold, unless any cluster's might. */
function ownName({ server, serverName }: ClusterAddress): string | undefined {
  const name = serverName?.toLowerCase() ?? hostOf(new URL(server));
  return isLoopbackAddress(name) || COMMON_NAME.test(name) ? undefined : name;
}

const includesAll = (all: string[], some: string[]): boolean => some.every((each) => all.includes(each));
const areNested = (a: string[] = [], b: string[] = []): boolean => includesAll(a, b) || includesAll(b, a);
const areEqual = (a: string[] = [], b: string[] = []): boolean => includesAll(a, b) && includesAll(b, a);

const hasCa = ({ authorities }: ClusterIdentity): boolean => authorities.length > 0;

/** Whether the handshake proves which cluster answers, wherever it is reached. */
const isProvenByTls = (identity: ClusterIdentity): boolean =>
  hasCa(identity) || (!identity.insecure && ownName(identity) !== undefined);

/** False for such as `kubectl proxy`: any cluster may be behind that port tomorrow, and nothing would show it. */
export const isRecognisable = (identity: ClusterIdentity): boolean =>
  isProvenByTls(identity) || ![identity.server, identity.proxy].some((url) => url && isLoopbackUrl(url));

function areDifferent(a: ClusterIdentity, b: ClusterIdentity): boolean {
  const [aName, bName] = [ownName(a), ownName(b)];
  const isOneServer = a.server === b.server;
  const mayBeAlias = isOneServer && !(a.serverName && b.serverName);
  if (aName && bName && aName !== bName && !mayBeAlias) return true;
  if (new URL(a.server).pathname !== new URL(b.server).pathname || !areNested(a.teleport, b.teleport)) return true;
  if (hasCa(a) && hasCa(b)) return !a.authorities.some((key) => b.authorities.includes(key));
  const isTunnel = aName !== undefined && aName === bName && [a.server, b.server].some(isLoopbackUrl);
  return !isOneServer && !isTunnel;
}

/** Either the CA bundle may gain or drop certificates, or the local way there may change, but not both at once. */
function areSame(a: ClusterIdentity, b: ClusterIdentity): boolean {
  const verifyAlike = a.serverName === b.serverName && a.insecure === b.insecure && hasCa(a) === hasCa(b);
  if (!verifyAlike || !areEqual(a.teleport, b.teleport)) return false;
  if (a.server === b.server && a.proxy === b.proxy) {
    return areNested(a.authorities, b.authorities) && (isRecognisable(a) || a.entry === b.entry);
  }
  const isLocalMove = a.server === b.server || [a.server, b.server].every(isLoopbackUrl);
  return isLocalMove && isProvenByTls(a) && areEqual(a.authorities, b.authorities) && a.entry === b.entry;
}

/** Forwards, consent and port memory hold only for `same`. A production mark also holds for `unsure`. */
export function compareClusters(a: ClusterIdentity, b: ClusterIdentity): 'same' | 'unsure' | 'different' {
  if (areDifferent(a, b)) return 'different';
  return areSame(a, b) ? 'same' : 'unsure';
}

export function clusterChanged(context: string, before: string | undefined, now: string): Failure {
  const where = before === now ? `at the same address, ${now}` : `at ${now}`;
  const message = `Context "${context}" now points at what may be another cluster, ${where}. Stop and start the forward or proxy to go there.`;
  return new Failure('cluster-changed', message);
}
