import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { ToneIcon } from '../ui/status';

export function Warnings({ warnings }: { warnings: string[] }): ReactNode {
  if (warnings.length === 0) return null;
  return (
    <ul className="warnings selectable" aria-label="Warnings">
      {[...new Set(warnings)].map((warning) => (
        <li key={warning}>
          <ToneIcon tone="pending" icon={TriangleAlert} />
          {warning}
        </li>
      ))}
    </ul>
  );
}
