import { CircleHelp, RefreshCw, TriangleAlert } from 'lucide-react';
import { shortKey } from '../../../shared/chain-verdict';
import { bundleLabel, placeOf, whyNotWhole, type TrustAuthority, type TrustState } from '../../../shared/trust';
import { countOf } from '../../ui/format';
import type { StatusLabel } from '../../ui/status';

export const STATUSES: Record<TrustAuthority['status'], StatusLabel> = {
  rejected: { tone: 'bad', word: 'Rejected' },
  expired: { tone: 'bad', word: 'Expired' },
  new: { tone: 'pending', icon: RefreshCw, word: 'New CA' },
  old: { tone: 'pending', icon: RefreshCw, word: 'Old CA' },
  warning: { tone: 'pending', icon: TriangleAlert, word: 'Warning' },
  'pods-not-checked': { tone: 'neutral', icon: CircleHelp, word: 'Pods not checked' },
  trusted: { tone: 'good', word: 'Trusted' },
  'no-bundle': { tone: 'neutral', icon: CircleHelp, word: 'In no bundle here' },
  unused: { tone: 'neutral', word: 'Signs nothing here' },
};

export const keyOf = ({ info }: TrustAuthority): string => (info ? `key ${shortKey(info)}` : 'certificate not here');

export function countsOf({ signs, trustedBy, servedBy }: TrustAuthority): string {
  const served = servedBy.length > 0 && `served by ${countOf(new Set(servedBy.map(placeOf)).size, 'pod')}`;
  return [`Signs ${countOf(signs.length, 'Secret')}`, `in ${countOf(trustedBy.length, 'bundle')}`, served]
    .filter(Boolean)
    .join(' · ');
}

/** By its name or key, or by a Secret, bundle or pod of its own. */
export function matches(authority: TrustAuthority, query: string): boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return true;
  const { name, signs, trustedBy, storedIn, servedBy } = authority;
  const text = [
    name,
    keyOf(authority),
    ...[...signs, ...storedIn, ...servedBy].map(placeOf),
    ...trustedBy.map(bundleLabel),
  ]
    .join(' ')
    .toLowerCase();
  return words.every((word) => text.includes(word));
}

/** It is good only where every bundle and every pod was seen. */
export function summaryOf(state: TrustState, authorities: TrustAuthority[]): StatusLabel {
  const { problems, warnings, rotations, servers, gaps, status } = state;
  const unsure = { tone: 'neutral', icon: CircleHelp } as const;
  if (problems.length > 0)
    return { tone: 'bad', word: `${countOf(problems.length, 'problem')}: a certificate would be rejected.` };
  if (status.phase !== 'live' || whyNotWhole(gaps, warnings)) {
    return { ...unsure, word: 'Not every Secret and bundle was read, so this is no whole answer.' };
  }
  if (authorities.every((each) => each.status === 'no-bundle' || each.status === 'unused')) {
    return { ...unsure, word: 'No bundle here holds the CA of a Secret here, so nothing was judged.' };
  }
  const underWay = rotations.filter(({ step }) => step !== 'done').length;
  const notes = [
    underWay > 0 && `${countOf(underWay, 'rotation')} under way.`,
    warnings.length > 0 && `${countOf(warnings.length, 'warning')}.`,
  ].filter(Boolean);
  if (!servers.listed || servers.unchecked > 0) {
    const left =
      servers.checked > 0 ? `${servers.unchecked} of ${servers.checked + servers.unchecked} pods and routes` : 'Pods';
    return { ...unsure, word: ['No bundle rejects a Secret.', `${left} not checked.`, ...notes].join(' ') };
  }
  const word = [`No bundle rejects a Secret${servers.checked > 0 ? ' or a pod' : ''}.`, ...notes].join(' ');
  return warnings.length > 0 ? { tone: 'pending', icon: TriangleAlert, word } : { tone: 'good', word };
}
