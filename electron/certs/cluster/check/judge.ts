// What a served certificate means, as functions with no I/O.
import type { CertificateInfo } from '../../../../shared/certs';
import type { Problem } from '../../../../shared/problem';
import type { Delivery, PodResult, TlsSecret } from '../../../../shared/tls-secrets';
import { namesOf, tellingNames } from './names';

/** The kubelet brings a volume up to date within about 90 s. */
export const PROPAGATION_MS = 2 * 60_000;

/** The certificate that should be served. A Certificate's status tells only its names and dates. */
export interface Expected extends Partial<Pick<CertificateInfo, 'fingerprint256' | 'subject' | 'issuer'>> {
  names: string[];
  notBefore: string;
  notAfter: string;
}

export interface Mount {
  delivery: Delivery;
  at: string;
  /** Its container has ended, so the server has at most a copy. */
  init: boolean;
}

/** How the certificate reaches the server. */
export type Path = { kind: 'mounts'; mounts: Mount[]; startedAt?: number } | { kind: 'controller' };

export interface Evidence {
  served: CertificateInfo;
  expected: Expected;
  path: Path;
  changedAt: number | undefined;
  createdImmutable?: boolean;
  now: number;
  /** The Secret was seen to hold what is served, whatever its names and dates. */
  heldBefore?: boolean;
  /** Another Secret that holds it now, and that this server is given too. */
  heldBy?: string;
  /** The Secret has other intermediates than those that were sent. */
  otherIssuers?: boolean;
}

export type Verdict = Pick<PodResult, 'outcome' | 'cause'>;

export function expectedFrom(certificate: CertificateInfo): Expected {
  const { fingerprint256, subject, issuer, notBefore, notAfter } = certificate;
  return { fingerprint256, subject, issuer, notBefore, notAfter, names: namesOf(certificate) };
}

export function expectedOf({ chain: [leaf], managed }: TlsSecret): Expected | undefined {
  if (leaf) return expectedFrom(leaf);
  const { notBefore, notAfter, dnsNames = [] } = { ...managed };
  return notBefore && notAfter ? { notBefore, notAfter, names: dnsNames } : undefined;
}

/** A renewal may add or drop a name, or change the issuer, but one that changes all that is another certificate. */
export function hasSameNames(served: CertificateInfo, { names, subject, issuer }: Expected): boolean {
  const [ours, theirs] = [tellingNames(names), tellingNames(namesOf(served))];
  const shared = ours.filter((name) => theirs.includes(name)).length;
  if (shared === 0) return false;
  if (shared === ours.length && shared === theirs.length) return true;
  // A Certificate's dnsNames leave out its IPs and URIs.
  return issuer === undefined || issuer === served.issuer || (subject !== '' && subject === served.subject);
}

function isExpected(served: CertificateInfo, expected: Expected): boolean {
  if (expected.fingerprint256) return expected.fingerprint256 === served.fingerprint256;
  const sameDates = (['notBefore', 'notAfter'] as const).every(
    (end) => Date.parse(served[end]) === Date.parse(expected[end]),
  );
  return sameDates && (expected.names.length === 0 || hasSameNames(served, expected));
}

const follows = ({ delivery, init }: Mount): boolean => !init && (delivery === 'volume' || delivery === 'projected');

function neverFollows({ delivery, at, init }: Mount): Problem {
  if (init) {
    const message = 'Only an init container gets the Secret, once, as the pod starts. Restart the pod.';
    return { code: 'init-container', message };
  }
  if (delivery === 'env') {
    const message = `It gets the Secret in an environment variable (${at}), which never follows a renewal. Restart it, and mount the Secret as a volume instead.`;
    return { code: 'env', message };
  }
  const message = `It mounts the Secret by subPath (${at}), which never follows a renewal. Restart it, and mount the whole volume instead.`;
  return { code: 'sub-path', message };
}

/** The kubelet stops watching an immutable Secret, and keeps its copy while any pod on the node uses that name. */
const IMMUTABLE: Problem = {
  code: 'immutable',
  message:
    'The Secret is immutable. When one is deleted and created again, the kubelet keeps the old content, even through a rolling restart. Put the certificate in a Secret with a new name, and use that.',
};

function staleCause(path: Path, changedAt: number, createdImmutable = false): Problem {
  if (path.kind === 'controller') {
    const message = 'The controller has not loaded the renewed Secret. Look in its log for why, or restart it.';
    return { code: 'controller-not-reloaded', message };
  }
  if (createdImmutable) return IMMUTABLE;
  const running = path.mounts.filter(({ init }) => !init);
  const frozen = (running.length > 0 ? running : path.mounts).find((mount) => !follows(mount));
  if (frozen) {
    const { code, message } = neverFollows(frozen);
    const volume = running.find(follows);
    return { code, message: volume ? `${message} If it reads ${volume.at}, it has not reloaded.` : message };
  }
  const startedSince = (path.startedAt ?? 0) > changedAt + PROPAGATION_MS;
  const doubt = startedSince
    ? ' It started after the renewal, so if that does not help, check which file it reads.'
    : '';
  return {
    code: 'not-reloaded',
    message: `Its mount follows the Secret, but the server has not reloaded the certificate. Restart it, or have it reload.${doubt}`,
  };
}

const other = (code: string, message: string): Verdict => ({ outcome: 'other', cause: { code, message } });

function behind(path: Path, now: number, changedAt: number, createdImmutable: boolean | undefined): Required<Verdict> {
  const canFollow = path.kind === 'controller' || path.mounts.some(follows);
  if (canFollow && now - changedAt < PROPAGATION_MS) {
    const message =
      'The Secret was written under two minutes ago. If that write brought its certificate, this may still be on its way. Check again after that.';
    return { outcome: 'propagating', cause: { code: 'propagating', message } };
  }
  return { outcome: 'stale', cause: staleCause(path, changedAt, createdImmutable) };
}

/** A server that started after the change has read the new chain already, so a restart would not help. */
function judgeIssuers(path: Path, now: number, changedAt: number, createdImmutable: boolean | undefined): Verdict {
  const seen = "It serves the Secret's leaf, but not its intermediates.";
  if (path.kind === 'mounts' && !createdImmutable && (path.startedAt ?? 0) > changedAt) {
    return other('other-chain', `${seen} Have it send the whole chain from the Secret.`);
  }
  const { outcome, cause } = behind(path, now, changedAt, createdImmutable);
  return { outcome, cause: { ...cause, message: `${seen} ${cause.message}` } };
}

export function judge({ served, expected, path, now, heldBefore, heldBy, ...known }: Evidence): Verdict {
  if (isExpected(served, expected)) {
    return known.otherIssuers
      ? judgeIssuers(path, now, known.changedAt ?? 0, known.createdImmutable)
      : { outcome: 'current' };
  }
  if (heldBy) return other('other-secret', `It serves the certificate of Secret ${heldBy} here.`);
  const issuedAt = Date.parse(expected.notBefore);
  if (!heldBefore && !hasSameNames(served, expected)) {
    const next =
      path.kind === 'controller'
        ? 'A controller serves its default where it cannot use the Secret or does not handle the Ingress. Look in its log.'
        : 'If this port should serve the Secret, check which file it reads.';
    return other('other-names', `It serves a certificate for ${served.name}. ${next}`);
  }
  // Dates have whole seconds, and some issuers round them, so a tie counts as earlier.
  if (!heldBefore && Date.parse(served.notBefore) > issuedAt) {
    const next = 'If the Secret was rolled back, restart the pod. Otherwise check where its certificate comes from.';
    return other('later-certificate', `It serves a later certificate than the Secret holds. ${next}`);
  }
  return behind(path, now, known.changedAt ?? issuedAt, known.createdImmutable);
}

/** With nothing to go by but handshakes, a pod is still behind if another serves a later certificate for its names. */
export function judgeAmong(
  peers: readonly CertificateInfo[],
  evidence: Omit<Evidence, 'expected'>,
  why?: Problem,
): Verdict {
  const { served } = evidence;
  const [latest] = peers
    .filter((peer) => peer.notBefore > served.notBefore)
    .map(expectedFrom)
    .filter((peer) => hasSameNames(served, peer))
    .toSorted((a, b) => b.notBefore.localeCompare(a.notBefore));
  if (latest) return judge({ ...evidence, expected: latest });
  return other(
    'not-compared',
    `The Secret's certificate is not known, so there is nothing to compare with. ${why?.message ?? ''}`.trim(),
  );
}
