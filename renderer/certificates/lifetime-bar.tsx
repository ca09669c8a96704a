import type { ReactNode } from 'react';
import { lifetimeOf, type Lifetime } from '../../shared/cert-lifetime';
import type { CertificateInfo } from '../../shared/certs';
import type { Tone } from '../ui/status';
import { useNow } from './clock';
import { lifetimeText } from './entry-facts';

const TONES: Record<Lifetime['level'], Tone> = {
  ok: 'good',
  near: 'pending',
  expired: 'bad',
  'not-yet-valid': 'neutral',
};

export function LifetimeBar({ info }: { info: CertificateInfo }): ReactNode {
  const now = useNow();
  const { shareLeft, level } = lifetimeOf(info, now);
  return (
    <span className={`lifetime tone-${TONES[level]}`} title={`${Math.round(shareLeft * 100)}% of its lifetime is left`}>
      <span className="truncate">{lifetimeText(info, now)}</span>
      <span className="lifetime-track">{level !== 'expired' && <span style={{ width: `${shareLeft * 100}%` }} />}</span>
    </span>
  );
}
