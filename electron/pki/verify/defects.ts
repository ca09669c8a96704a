// What a client holds against a path whose signatures are good.
import type { X509Certificate } from 'node:crypto';
import net from 'node:net';
import type { Purpose, Refusal, RefusalCode } from '../../../shared/chain-verdict';
import type { Problem } from '../../../shared/problem';
import { firstNames, oneLine } from '../../base/text';
import { authorityKeyIdOf, encodedFieldsOf, keyFieldsOf, mayIssue, subjectKeyIdOf } from '../parse/certificate-fields';
import { childrenOf, oidOf } from '../parse/der';
import { describeCertificate } from '../parse/describe';
import { ODD_KEY_CAUSES, oddKeyFormOf } from '../parse/public-key';
import { limitsOf } from './limits';
import { permits } from './name-constraints';
import { isSelfSigned, type Path } from './paths';
import { nameKey } from './trust-bundle';
import { nameOf, toSecond } from './wording';

export interface Demands {
  now: number;
  /** The host name or IP address that the client asked for. */
  name?: string;
  /** Without one, usages are not judged. */
  purpose?: Purpose;
  /** The client is the API server, so what only OpenSSL refuses does not count. */
  apiServer?: boolean;
}

export interface Defect {
  problem: Refusal;
  culprit: number;
}

interface Link extends Demands {
  certificate: X509Certificate;
  /** The leaf first. Empty for the leaf itself. */
  below: X509Certificate[];
}

type Rule = (link: Link) => [RefusalCode, string] | undefined;

const dates: Rule = ({ certificate, below, now }) => {
  const { notBefore, notAfter } = describeCertificate(certificate);
  const role = below.length === 0 ? '' : isSelfSigned(certificate) ? 'The root ' : 'The intermediate ';
  const who = role + nameOf(certificate);
  if (now < Date.parse(notBefore)) {
    const next = "Wait until then, or check this computer's clock and the issuer's.";
    return ['not-yet-valid', `${who} is not valid until ${toSecond(notBefore)}. ${next}`];
  }
  if (now <= Date.parse(notAfter)) return undefined;
  const next = role ? 'Put its renewed certificate in its place, or reissue the leaf from another CA.' : 'Renew it.';
  return ['expired', `${who} expired at ${toSecond(notAfter)}. ${next}`];
};

const authority: Rule = ({ certificate, below }) => {
  const signed = below.at(-1);
  if (!signed) return undefined;
  const [who, whom] = [nameOf(certificate), nameOf(signed)];
  if (!mayIssue(certificate)) {
    const cause = 'it lacks CA:TRUE, or its key usage lacks certificate signing';
    return ['not-a-ca', `${who} signed ${whom}, but is not a CA: ${cause}. Reissue ${whom} from a CA.`];
  }
  const { pathLength } = limitsOf(certificate);
  const between = below.slice(1).filter((each) => each.subject !== each.issuer).length;
  if (between > pathLength) {
    const cause = `${who} has a path length of ${pathLength}, and the chain has ${between} below it`;
    return ['path-too-long', `There are too many intermediates: ${cause}. Issue the leaf from higher up.`];
  }
  const outside = below.find((each) => permits(certificate, each) === 'no');
  if (!outside) return undefined;
  const names = oneLine(firstNames(describeCertificate(outside).sans));
  const next = 'Leave out the names that it may not sign, or use another CA.';
  return ['name-not-permitted', `The name constraints of ${who} do not permit all of ${names}. ${next}`];
};

/** Go finds an issuer by the bytes of its name. OpenSSL also goes by the authority key identifier. */
const reference: Rule = ({ certificate, below, apiServer }) => {
  const signed = below.at(-1);
  if (!signed || !mayIssue(certificate)) return undefined;
  const sameBytes = encodedFieldsOf(signed).issuer.equals(encodedFieldsOf(certificate).subject);
  if (apiServer ? sameBytes : signed.checkIssued(certificate)) return undefined;
  const [who, whom] = [nameOf(certificate), nameOf(signed)];
  const cause = apiServer ? 'spells its name in other bytes' : 'has another serial number or key identifier';
  const next = `Use the CA certificate that it was issued under, or reissue ${whom}.`;
  return [
    'issuer-mismatch',
    `This ${who} has the key that signed ${whom}, but ${cause} than ${whom} asks for. ${next}`,
  ];
};

/** OpenSSL looks no further than one that has its issuer's name and kind of key, unless key identifiers tell them apart. */
const ownName: Rule = ({ certificate, below, apiServer }) => {
  const signed = below.at(-1);
  if (!signed || apiServer) return undefined;
  const { subject, issuer } = describeCertificate(signed);
  if (nameKey(subject) !== nameKey(issuer) || (authorityKeyIdOf(signed) && subjectKeyIdOf(signed))) return undefined;
  const kindOf = (each: X509Certificate): string => oidOf(childrenOf(keyFieldsOf(each).algorithm)[0]);
  if (kindOf(signed) !== kindOf(certificate)) return undefined;
  const cause = 'has the same subject as its CA and lacks key identifiers, so OpenSSL and curl take it for self-signed';
  return ['issuer-mismatch', `${nameOf(signed)} ${cause}. Reissue it with a subject of its own.`];
};

const usage: Rule = ({ certificate, below, purpose, apiServer }) => {
  if (!purpose) return undefined;
  const { usages } = describeCertificate(certificate);
  const [who, wanted] = [nameOf(certificate), `${purpose} auth`];
  if (usages.length > 0 && !usages.includes(wanted) && !(apiServer && usages.includes('any'))) {
    const next = below.length > 0 ? 'Issue the leaf from another CA.' : `Reissue it with the usage ${wanted}.`;
    return ['wrong-usage', `${who} is for ${usages.join(' and ')}, and not for ${wanted}. ${next}`];
  }
  if (below.length > 0 || apiServer) return undefined;
  const { fitForTls, netscapeAllows } = limitsOf(certificate);
  if (!netscapeAllows[purpose]) {
    const cause = `has an nsCertType without "${purpose}", so OpenSSL and curl refuse it as a ${purpose}`;
    return ['wrong-usage', `${who} ${cause}. Reissue it without that extension.`];
  }
  if (fitForTls) return undefined;
  return ['wrong-usage', `The key usage of ${who} does not allow TLS. Use a leaf with the usage digital signature.`];
};

/** As Go and browsers match: no common name, and a wildcard is one whole label. */
export function coversName(leaf: X509Certificate, name: string): boolean {
  const host = name.replace(/\.$/, '').toLowerCase();
  if (net.isIP(host)) return leaf.checkIP(host.replace(/%.*/, '')) !== undefined;
  // To OpenSSL, a leading dot asks for any name in that domain.
  if (!/^[\w*-][\w.*-]*$/.test(host)) return false;
  return leaf.checkHost(host, { subject: 'never', partialWildcards: false }) !== undefined;
}

const hostName: Rule = ({ certificate, below, name }) => {
  if (below.length > 0 || name === undefined || coversName(certificate, name)) return undefined;
  const { sans } = describeCertificate(certificate);
  const has =
    sans.length > 0
      ? `is for ${oneLine(firstNames(sans, 8))}`
      : 'has no subject alternative names, and Go and browsers ignore its common name';
  const message = `The certificate ${has}, so it does not cover ${oneLine(name)}. Reissue it with that name.`;
  return ['name-mismatch', message];
};

const extensions: Rule = ({ certificate }) => {
  const { unknownCritical } = limitsOf(certificate);
  if (!unknownCritical) return undefined;
  const cause = `marks the extension ${unknownCritical} as critical, and clients do not know it`;
  return ['unknown-critical-extension', `${nameOf(certificate)} ${cause}. Reissue it without that mark.`];
};

/** Nobody checks a root's signature. */
const signature: Rule = ({ certificate }) => {
  const { weakHash } = limitsOf(certificate);
  if (!weakHash || isSelfSigned(certificate)) return undefined;
  const message = `${nameOf(certificate)} is signed with ${weakHash}, which clients refuse. Reissue it with SHA-256.`;
  return ['weak-signature', message];
};

/** Infinite for a key of another type. */
export const rsaBitsOf = (certificate: X509Certificate): number =>
  Number(/^RSA\S* (\d+)$/.exec(describeCertificate(certificate).keyType)?.[1] ?? Infinity);

const key: Rule = ({ certificate }) => {
  const { keyType } = describeCertificate(certificate);
  const form = oddKeyFormOf(certificate);
  if (!form && rsaBitsOf(certificate) >= 1024 && !/^EC (?!P-)/.test(keyType)) return undefined;
  const cause = form ? ODD_KEY_CAUSES[form] : `its key is ${keyType}`;
  const next = 'Reissue it with a new key, such as RSA 2048 or the named curve P-256.';
  return ['unusable-key', `Go and other clients refuse ${nameOf(certificate)}, since ${cause}. ${next}`];
};

const RULES = [authority, dates, hostName, usage, reference, ownName, extensions, signature, key];

/** The gravest first. */
export function defectsOf(path: Path, demands: Demands): Defect[] {
  const links = path.map((certificate, index): Link => ({ ...demands, certificate, below: path.slice(0, index) }));
  return RULES.flatMap((rule) =>
    links.flatMap((link, culprit) => {
      const found = rule(link);
      return found ? { culprit, problem: { code: found[0], message: found[1] } } : [];
    }),
  );
}

/** A limit on the path that Fairlead does not judge. */
export function unjudgedIn(path: Path): Problem | undefined {
  const limited = path.find(
    (certificate, index) =>
      limitsOf(certificate).constrainsPolicies ||
      path.slice(0, index).some((each) => permits(certificate, each) === 'unknown'),
  );
  if (!limited) return undefined;
  const cause = 'limits policies, or names other than hosts and IP addresses, and Fairlead does not judge those';
  return { code: 'constraints-not-judged', message: `${nameOf(limited)} ${cause}. Try "openssl verify".` };
}
