import { CircleAlert, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { ToneIcon } from './status';

const ICONS = { neutral: Info, pending: TriangleAlert, bad: CircleAlert };

interface Props {
  tone: keyof typeof ICONS;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone, action, children }: Props): ReactNode {
  return (
    <div className={`notice tone-${tone}`} role={tone === 'neutral' ? 'note' : 'alert'}>
      <ToneIcon tone={tone} icon={ICONS[tone]} />
      <div className="selectable">{children}</div>
      {action}
    </div>
  );
}
