import type { CertificateInfo } from './certificate-info';
import type { Problem } from './problem';

/** What a leaf is presented as. */
export type Purpose = 'server' | 'client';

/** The signatures lead to nothing that the bundle holds. */
export const UNANCHORED = ['issuer-not-found', 'untrusted-root', 'wrong-ca-key'] as const;

export type RefusalCode =
  | (typeof UNANCHORED)[number]
  | 'expired'
  | 'not-yet-valid'
  | 'name-mismatch'
  | 'wrong-usage'
  | 'not-a-ca'
  | 'path-too-long'
  | 'name-not-permitted'
  | 'issuer-mismatch'
  | 'unknown-critical-extension'
  | 'weak-signature'
  | 'unusable-key';

export interface Refusal extends Problem {
  code: RefusalCode;
}

interface Judged {
  /** Leaf first, as far as signatures lead. It may end in certificates of the bundle that were not sent. */
  chain: CertificateInfo[];
  /** What the bundle is called, as in `ca.crt`. */
  bundle?: string;
  /** The place in `chain` of the first certificate that the bundle holds. */
  trustedFrom?: number;
  /** What only some clients refuse, what will be refused later, and the causes behind the first. */
  warnings: Problem[];
  /** When a certificate's validity next begins or ends, so that the verdict must be asked for again. */
  changesAt?: number;
}

export interface RefusedChain extends Judged {
  outcome: 'refused';
  problem: Refusal;
  /** The place in `chain` of the certificate at fault. Just past its end, it is an issuer that is missing. */
  culprit: number;
  /** A certificate that has the missing issuer's name, with another key. */
  namesake?: CertificateInfo;
}

/** Whether a client accepts a chain. */
export type ChainVerdict =
  (Judged & { outcome: 'accepted' }) | RefusedChain | (Judged & { outcome: 'not-checked'; problem: Problem });

export const isUnanchored = (verdict: ChainVerdict): boolean =>
  verdict.outcome === 'refused' && UNANCHORED.some((code) => code === verdict.problem.code);

/** Enough of a key's hash to tell two authorities of one name apart. */
export const shortKey = ({ publicKeySha256 }: CertificateInfo): string => publicKeySha256.slice(0, 8);

/** A verdict, with what was asked. */
export interface Verification {
  verdict: ChainVerdict;
  /** Without one, no name was checked. */
  name?: string;
  purpose?: Purpose;
}

/** What a client was found to accept, and what was left out. */
export function acceptanceOf({ verdict: { bundle }, name, purpose }: Verification): string {
  const as = purpose ? ` as a ${purpose}${name ? ` for ${name}` : ''}` : '';
  return `A client with ${bundle} accepts it${as}.${purpose === 'server' && !name ? ' No host name was checked.' : ''}`;
}
