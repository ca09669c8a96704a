// A verdict as the window and the command draw it.
import type { CertificateInfo } from './certs';
import type { ChainVerdict } from './chain-verdict';

export interface ChainLink {
  name: string;
  role: string;
  /** Absent for an issuer that is missing. */
  info?: CertificateInfo;
  /** `namesake` is no part of the chain: it has the name of the link before it, and another key. */
  mark?: 'trusted' | 'broken' | 'namesake';
  /** Such as `in ca.crt`. */
  note?: string;
}

/** The common name in a distinguished name, where it has one. */
export const commonNameOf = (name: string): string =>
  /(?:^|, )CN=((?:\\.|[^,\\])+)/.exec(name)?.[1]?.replace(/\\(.)/g, '$1') ?? name;

function roleOf({ subject, issuer, isCa }: CertificateInfo, index: number): string {
  if (index === 0 && !isCa) return subject === issuer ? 'Self-signed leaf' : 'Leaf';
  return subject === issuer ? 'Root' : 'Intermediate';
}

/** Leaf first. */
export function linksOf(verdict: ChainVerdict): ChainLink[] {
  const { chain, bundle, trustedFrom = Infinity } = verdict;
  const refused = verdict.outcome === 'refused' ? verdict : undefined;
  const links = chain.map((info, index): ChainLink => {
    const isHeld = index >= trustedFrom;
    const mark = index === refused?.culprit ? 'broken' : isHeld ? 'trusted' : undefined;
    const isForeign = mark === 'broken' && ['untrusted-root', 'wrong-ca-key'].includes(refused?.problem.code ?? '');
    const note = bundle && (index === trustedFrom ? `in ${bundle}` : isForeign ? `not in ${bundle}` : undefined);
    return { name: info.name, role: roleOf(info, index), info, mark, note };
  });
  const top = chain.at(-1);
  if (top && top.subject !== top.issuer && trustedFrom === Infinity) {
    const isCulprit = refused?.culprit === chain.length;
    const note = isCulprit ? 'missing' : 'not seen';
    links.push({ name: commonNameOf(top.issuer), role: 'Issuer', mark: isCulprit ? 'broken' : undefined, note });
  }
  if (!refused?.namesake) return links;
  const { namesake: info, culprit, problem } = refused;
  const note = `in ${problem.code === 'wrong-ca-key' ? bundle : 'the chain'}`;
  return links.toSpliced(culprit + 1, 0, {
    name: info.name,
    role: 'Same name',
    info,
    mark: 'namesake',
    note,
  });
}
