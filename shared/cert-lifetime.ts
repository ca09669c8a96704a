import type { CertEntry, CertificateInfo } from './certs';

export type Validity = Pick<CertificateInfo, 'notBefore' | 'notAfter'>;

export interface Lifetime {
  /** From 1 at the start of the validity to 0 at its end. */
  shareLeft: number;
  level: 'ok' | 'near' | 'expired' | 'not-yet-valid';
}

/** cert-manager renews with a third left, and the kubelet with a tenth at the latest. Past that, renewal is overdue. */
const NEAR_SHARE = 0.1;
/** A tenth of a ten-year CA would be a year of warnings. */
const NEAR_LIMIT_MS = 90 * 24 * 60 * 60 * 1000;

export function lifetimeOf(info: Validity, now: number): Lifetime {
  const start = Date.parse(info.notBefore);
  const end = Date.parse(info.notAfter);
  if (now > end) return { shareLeft: 0, level: 'expired' };
  if (now < start) return { shareLeft: 1, level: 'not-yet-valid' };
  const shareLeft = (end - now) / Math.max(end - start, 1);
  return { shareLeft, level: shareLeft < NEAR_SHARE && end - now < NEAR_LIMIT_MS ? 'near' : 'ok' };
}

const URGENCY: Record<Lifetime['level'], number> = { ok: 0, 'not-yet-valid': 1, near: 2, expired: 3 };

/** A server's or client's own certificate. Old roots lack the CA flag too, but they sign themselves and name no host. */
const isLeaf = ({ isCa, subject, issuer, sans }: CertificateInfo): boolean =>
  !isCa && (subject !== issuer || sans.length > 0);

/** Each certificate that issued no other, with its issuers. Of several issuers with one name, the last is taken. */
function chainsOf(certificates: CertificateInfo[]): Set<CertificateInfo>[] {
  const authorities = new Map(certificates.filter((info) => !isLeaf(info)).map((info) => [info.subject, info]));
  const issuers = new Set(certificates.flatMap(({ subject, issuer }) => (subject === issuer ? [] : issuer)));
  const leaves = certificates.filter(isLeaf);
  const starts = leaves.length > 0 ? leaves : certificates.filter(({ subject }) => !issuers.has(subject));
  // Authorities that only sign one another have no start.
  return (starts.length > 0 ? starts : certificates).map((start) => {
    const chain = new Set([start]);
    // A set's iterator also visits what is added on the way.
    for (const { issuer } of chain) chain.add(authorities.get(issuer) ?? start);
    return chain;
  });
}

/** `kubernetes`, which kubeadm's CA repeats from its common name, is none. Nor is an email address or a URI. */
const namesHost = ({ name, sans }: CertificateInfo): boolean =>
  sans.some((san) => /^[\w*.:-]+$/.test(san) && (san !== name || san.includes('.') || san === 'localhost'));

/** It is there to sign, even with its key beside it. `openssl req -x509` gives a server's own certificate the CA flag too. */
export const isAuthority = (info: CertificateInfo): boolean => info.isCa && !namesHost(info);

type Held = Pick<CertEntry, 'kind' | 'inUse' | 'onDisk' | 'verdict'>;

/** What is in use, or else what shows of files that have never loaded, such as locked ones. */
export const certificatesOf = ({ inUse, onDisk = [] }: Held): CertificateInfo[] => (inUse.length > 0 ? inUse : onDisk);

/** Whose certificate an entry is: a pair's, or that of a file with one leaf and only its issuers, as `fullchain.pem`. */
export function leafOf(entry: Held): CertificateInfo | undefined {
  const all = certificatesOf(entry);
  if (entry.kind === 'pair') return all[0] && !isAuthority(all[0]) ? all[0] : undefined;
  const leaf = all.find(isLeaf);
  if (!leaf) return undefined;
  const issuers = new Set(all.filter(({ subject, issuer }) => subject !== issuer).map(({ issuer }) => issuer));
  const belongs = (info: CertificateInfo): boolean =>
    isLeaf(info) ? info.fingerprint256 === leaf.fingerprint256 : issuers.has(info.subject);
  return all.every(belongs) ? leaf : undefined;
}

/** Whether an entry says whom to trust, rather than what to serve. */
export const isTrustBundle = (entry: Held): boolean =>
  (entry.kind === 'bundle' || (entry.kind === 'pair' && certificatesOf(entry).length > 0)) && !leafOf(entry);

/**
 * The certificate whose lifetime is the entry's. A chain is as good as its worst link, on the way that a client takes.
 * Authorities alone are as good as their best chain, since a bundle keeps an old root beside its successor.
 */
export function decidingCertificate(entry: Held, now: number): CertificateInfo | undefined {
  const all = entry.verdict?.chain ?? certificatesOf(entry);
  const worstFirst = all
    .map((info) => ({ info, urgency: URGENCY[lifetimeOf(info, now).level], end: Date.parse(info.notAfter) }))
    .toSorted((a, b) => b.urgency - a.urgency || a.end - b.end)
    .map(({ info }) => info);
  if (entry.verdict || (entry.kind === 'pair' && leafOf(entry))) return worstFirst[0];
  const ranks = new Map(worstFirst.map((info, rank) => [info, rank]));
  const worstLinks = chainsOf(worstFirst).map((chain) => Math.min(...[...chain].map((info) => ranks.get(info) ?? 0)));
  return worstFirst[all.some(isLeaf) ? Math.min(...worstLinks) : Math.max(...worstLinks)];
}
