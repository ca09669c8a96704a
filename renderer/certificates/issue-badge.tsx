import type { ReactNode } from 'react';
import { deservesBadge, isGraveIssue, worstIssueOf } from '../../shared/entry-urgency';
import { isGrave, needsAttention } from '../../shared/secret-urgency';
import { useApp } from '../state/store';
import { useNow } from './parts/clock';
import { useFollowedSecrets } from './secrets/use-secrets';

/** Counts watched files and followed Secrets. Other Secrets are known only while their view is open. */
export function IssueBadge({ of }: { of?: 'files' | 'followed' }): ReactNode {
  const entries = useApp((state) => state.certificates);
  const followed = useFollowedSecrets();
  const now = useNow();
  const ofFiles =
    of === 'followed'
      ? []
      : [...entries.values()].flatMap((entry) => worstIssueOf(entry, now) ?? []).filter(deservesBadge);
  const ofSecrets = of === 'files' ? [] : followed.flatMap(({ issue }) => issue ?? []).filter(needsAttention);
  const count = ofFiles.length + ofSecrets.length;
  if (count === 0) return null;
  const grave = ofFiles.some(isGraveIssue) || ofSecrets.some(isGrave);
  return (
    <span className={`issue-badge tone-${grave ? 'bad' : 'pending'}`}>
      {count}
      <span className="visually-hidden"> to look at</span>
    </span>
  );
}
