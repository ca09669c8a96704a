// The authorities among a set of certificates, and which of them signed what.
import type { X509Certificate } from 'node:crypto';
import type { CertificateInfo } from '../../../../shared/certs';
import { commonNameOf } from '../../../../shared/chain-links';
import { shortKey } from '../../../../shared/chain-verdict';
import { oneLine } from '../../../base/text';
import { mayIssue } from '../../../pki/parse/certificate-fields';
import { describeCertificate } from '../../../pki/parse/describe';
import { issuerId, subjectId } from '../../../pki/verify/key-ids';
import { isSelfSigned, isSignedBy, MAX_SIGNATURES } from '../../../pki/verify/paths';
import { nameKey, withSubject } from '../../../pki/verify/trust-bundle';
import type { Chain } from '../../../pki/verify/verify-chain';

/** One name with one key. A CA that is renewed with its key stays the same one. */
export interface Authority {
  id: string;
  name: string;
  /** The same for those that could be taken for one another. */
  likeness: string;
  /** It is a leaf that signs itself, and can sign no other. */
  isLeaf?: boolean;
  /** By fingerprint. Empty where only its signatures were seen. */
  certificates: Map<string, X509Certificate>;
  /** Of the one that ends last. */
  info?: CertificateInfo;
}

export const labelOf = ({ name, info }: Authority): string =>
  info ? `${name} (key ${shortKey(info)})` : `${name} (a key whose certificate is not here)`;

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

const idOf = ({ subject, publicKeySha256 }: CertificateInfo): string => `${publicKeySha256} ${nameKey(subject)}`;

/** The bundles that most likely hold a leaf's issuer, the likeliest first. */
type Nearby = () => (readonly X509Certificate[])[];

/** Add every certificate before asking who signed one. */
export class Authorities {
  readonly #byId = new Map<string, Authority>();
  /** By name, and by name and key identifier. */
  readonly #candidates = new Map<string, X509Certificate[]>();
  readonly #held = new Map<readonly X509Certificate[], Set<Authority>>();
  readonly #lineages = new Map<Authority, Authority[]>();

  get all(): Iterable<Authority> {
    return this.#byId.values();
  }

  /** Gives the authorities among these. A leaf is one only if it signs itself. */
  add(certificates: readonly X509Certificate[]): ReadonlySet<Authority> {
    const known = this.#held.get(certificates);
    if (known) return known;
    const held = new Set(certificates.flatMap((each) => (each.ca || isSelfSigned(each) ? this.#addOne(each) : [])));
    this.#held.set(certificates, held);
    return held;
  }

  of(certificate: X509Certificate): Authority | undefined {
    return this.#byId.get(idOf(describeCertificate(certificate)));
  }

  /** A leaf's issuer, and then all that stand above it. */
  lineageOf(chain: Chain, nearby: Nearby): Authority[] {
    return this.upwardsFrom(this.#signerOf(chain[0], chain, nearby));
  }

  /** The same array each time. */
  upwardsFrom(signer: Authority): Authority[] {
    const known = this.#lineages.get(signer);
    if (known) return known;
    const lineage = new Set([signer]);
    // A set's iterator also visits what is added on the way. A cross-signed CA has several issuers.
    for (const { certificates } of lineage) {
      for (const certificate of certificates.values()) lineage.add(this.#signerOf(certificate, [certificate]));
    }
    this.#lineages.set(signer, [...lineage]);
    return this.upwardsFrom(signer);
  }

  #addOne(certificate: X509Certificate): Authority {
    const info = describeCertificate(certificate);
    const [id, name] = [idOf(info), nameKey(info.subject)];
    const isLeaf = !mayIssue(certificate);
    // Many servers sign themselves as `localhost`, and are told apart by their hosts.
    const likeness = isLeaf && info.sans.length > 0 ? `${name} ${info.sans.join()}` : name;
    const authority: Authority = this.#byId.get(id) ?? {
      id,
      name: oneLine(info.name, 100),
      likeness,
      isLeaf,
      certificates: new Map(),
    };
    if (!authority.info) append(this.#candidates, name, certificate);
    if (!authority.certificates.has(info.fingerprint256)) append(this.#candidates, subjectId(certificate), certificate);
    if (!authority.info || info.notAfter > authority.info.notAfter) authority.info = info;
    authority.certificates.set(info.fingerprint256, certificate);
    this.#byId.set(id, authority);
    return authority;
  }

  #signerOf(certificate: X509Certificate, chain: readonly X509Certificate[], nearby?: Nearby): Authority {
    const { issuer } = describeCertificate(certificate);
    const [id, likeness] = [issuerId(certificate), nameKey(issuer)];
    const namesakes = this.#candidates.get(likeness) ?? [];
    // Where each tenant has a CA of one name and no key identifier, there are too many to try them all.
    const isCrowded = (this.#candidates.get(id) ?? namesakes).length > MAX_SIGNATURES;
    const near = isCrowded ? nearby?.().flatMap((bundle) => withSubject(bundle, issuer)) : undefined;
    for (const candidates of [chain, near, this.#candidates.get(id), namesakes]) {
      const found = candidates?.slice(0, MAX_SIGNATURES).find((each) => isSignedBy(certificate, each));
      const signer = found && this.of(found);
      if (signer) return signer;
    }
    const unseen = this.#byId.get(id) ?? {
      id,
      name: oneLine(commonNameOf(issuer), 100),
      likeness,
      certificates: new Map(),
    };
    this.#byId.set(id, unseen);
    return unseen;
  }
}
