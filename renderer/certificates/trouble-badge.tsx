import type { ReactNode } from 'react';
import { troubleOf } from '../../shared/cert-lifetime';
import { useApp } from '../state/store';
import { useNow } from './clock';

export function TroubleBadge(): ReactNode {
  const entries = useApp((state) => state.certificates);
  const now = useNow();
  const troubles = [...entries.values()].flatMap((entry) => troubleOf(entry, now) ?? []);
  if (troubles.length === 0) return null;
  const grave = troubles.includes('failed') || troubles.includes('expired');
  return (
    <span className={`trouble-badge tone-${grave ? 'bad' : 'pending'}`}>
      {troubles.length}
      <span className="visually-hidden"> to look at</span>
    </span>
  );
}
